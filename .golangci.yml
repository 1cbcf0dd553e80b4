version: "2"

run:
  build-tags: [thorough]

linters:
  enable: [depguard, errorlint, gocritic, misspell, revive, unconvert, unparam]
  settings:
    misspell:
      ignore-rules: [modelled]
    depguard:
      # Each rule lists the packages of ours that a part may import.
      rules:
        leaves:
          files:
            - "${config-path}/engine/**"
            - "${config-path}/internal/**"
          list-mode: lax
          allow: [dashemu/internal, dashemu/engine]
          deny: &ours [{ pkg: dashemu, desc: "see the import rules in docs/architecture.md" }]
        net:
          files: ["${config-path}/net/**"]
          list-mode: lax
          allow: [dashemu/internal, dashemu/engine, dashemu/net]
          deny: *ours
        radio:
          files: ["${config-path}/radio/**"]
          list-mode: lax
          allow: [dashemu/internal, dashemu/engine, dashemu/net, dashemu/radio]
          deny: *ours
        origin:
          files: ["${config-path}/origin/**"]
          list-mode: lax
          allow: [dashemu/internal, dashemu/engine, dashemu/net, dashemu/origin]
          deny: *ours
        edge:
          files: ["${config-path}/edge/**"]
          list-mode: lax
          allow: [dashemu/internal, dashemu/engine, dashemu/net, dashemu/origin, dashemu/edge]
          deny: *ours
        client:
          files: ["${config-path}/client/**"]
          list-mode: lax
          allow: [dashemu/internal, dashemu/engine, dashemu/origin, dashemu/client]
          deny: *ours
        running:
          files:
            - "${config-path}/experiments/internal/**"
            - "!${config-path}/experiments/internal/output/**"
            - "!${config-path}/experiments/internal/reproduce/**"
          list-mode: lax
          deny: [{ pkg: dashemu/experiments/internal/output, desc: "what runs and judges must not import what presents" }]
        cmd:
          files: ["${config-path}/cmd/**"]
          list-mode: lax
          allow: [dashemu/internal, dashemu/experiments, dashemu/cmd, dashemu/client/abr]
          deny: *ours

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
