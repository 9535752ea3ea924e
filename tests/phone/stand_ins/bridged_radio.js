// Runs the virtual board for as long as the page is open, and puts the page on the board's clock.

{
  const startMs = Date.now();
  let boardMs = 0;
  Date.now = () => startMs + boardMs;

  addEventListener("load", async () => {
    for (;;) {
      const guide = document.querySelector("#guide[open] h2")?.textContent;
      const { nowS, events } = JSON.parse(await runBoard(guide));
      boardMs = 1000 * nowS;
      for (const [name, ...values] of events) radioEvents[name](...values);
    }
  });
}
