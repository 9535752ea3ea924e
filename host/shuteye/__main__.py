from shuteye._cli.main import main

raise SystemExit(main())
