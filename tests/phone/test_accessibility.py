"""Each screen, by axe-core."""

from shuteye_shared import protocol

FINDINGS = """async () => {
  const { violations } = await axe.run({ resultTypes: ["violations"], preload: false });
  return violations.map(({ id, impact, nodes }) => `${impact} ${id}: ${nodes[0].html}`);
}"""


def test_axe_finds_nothing_on_any_screen(scene, axe_source):
    page = scene.page

    def findings():
        return page.evaluate(FINDINGS)

    page.evaluate(axe_source)
    assert findings() == []
    page.get_by_role("link", name="Help").press("Enter")
    assert findings() == []
    page.keyboard.press("Escape")
    bonds = [{"address": "F0:00:00:00:00:01", "connected": True}]
    page.evaluate("(bonds) => { Object.assign(board.info, { bonds, most_bonds: 3 }) }", bonds)
    scene.connect(declines_setup=False)
    assert findings() == []
    scene.report(calibration={"phase": "closed", "seconds_left": 9})
    scene.decide("unknown", "disconnected")
    assert findings() == []
    scene.press("Stop")
    scene.press("Settings")
    assert findings() == [] and "1 of 3 F0:00:00:00:00:01, connected" in scene.text("#bonds")
    scene.press("Cancel")
    scene.say(protocol.encode_samples(0, 1, 1, 0, bytes(30)))
    for state in ("closed", "open", "closed"):
        scene.hold(state, 0.3)
    scene.report(output=True)
    assert findings() == []
    scene.hold("unknown", 11, "flat")
    assert findings() == [] and page.is_visible("#alarm")

    page.evaluate("document.querySelector('#calibrate').textContent = ''")
    assert "button-name" in findings()[0]
