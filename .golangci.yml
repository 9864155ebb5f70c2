version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errname
    - errorlint
    - exhaustive
    - gocritic
    - gosec
    - intrange
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - sloglint
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    nolintlint:
      require-explanation: true
      require-specific: true
    # What each package may import. Tests may import anything.
    depguard:
      rules:
        main:
          list-mode: lax
          files: ["${base-path}/main.go"]
          allow: [savedcards/internal/cli]
          deny: &module [{pkg: savedcards/, desc: not in the import table}]
        leaves:
          list-mode: lax
          files:
            - "**/gateway/*.go"
            - "**/static/*.go"
            - "**/internal/handoff/*.go"
            - "**/internal/removal/*.go"
            - "**/internal/i18n/*.go"
            - "**/internal/banksim/*.go"
            - "**/internal/transcript/*.go"
            - "!$test"
          deny: *module
        auth:
          list-mode: lax
          files: ["**/auth/*.go", "!$test"]
          allow:
            - savedcards/internal/handoff
          deny: *module
        views:
          list-mode: lax
          files: ["**/views/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/auth
            - savedcards/internal/cards
            - savedcards/internal/customer
            - savedcards/gateway
            - savedcards/internal/i18n
            - savedcards/internal/input
            - savedcards/internal/proof
            - savedcards/internal/reconcile
            - savedcards/internal/removal
            - savedcards/internal/staff
            - savedcards/static
            - savedcards/internal/support
            - savedcards/internal/webhook
          deny: *module
        handlers:
          list-mode: lax
          files: ["**/handlers/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/auth
            - savedcards/internal/cards
            - savedcards/internal/customer
            - savedcards/gateway
            - savedcards/internal/handoff
            - savedcards/internal/i18n
            - savedcards/internal/input
            - savedcards/internal/links
            - savedcards/internal/proof
            - savedcards/internal/reconcile
            - savedcards/internal/removal
            - savedcards/internal/staff
            - savedcards/static
            - savedcards/internal/support
            - savedcards/views
            - savedcards/internal/webhook
          deny: *module
        cards:
          list-mode: lax
          files: ["**/internal/cards/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/gateway
            - savedcards/internal/input
            - savedcards/internal/removal
            - savedcards/internal/webhook
          deny: *module
        proof:
          list-mode: lax
          files: ["**/internal/proof/*.go", "!$test"]
          allow:
            - savedcards/internal/cards
            - savedcards/gateway
          deny: *module
        reconcile:
          list-mode: lax
          files: ["**/internal/reconcile/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/internal/cards
            - savedcards/gateway
            - savedcards/internal/input
            - savedcards/internal/removal
            - savedcards/internal/webhook
          deny: *module
        customer:
          list-mode: lax
          files: ["**/internal/customer/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/internal/cards
            - savedcards/gateway
            - savedcards/internal/input
            - savedcards/internal/proof
            - savedcards/internal/reconcile
            - savedcards/internal/removal
          deny: *module
        support:
          list-mode: lax
          files: ["**/internal/support/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/internal/cards
            - savedcards/internal/customer
            - savedcards/gateway
            - savedcards/internal/input
            - savedcards/internal/proof
            - savedcards/internal/webhook
          deny: *module
        staff:
          list-mode: lax
          files: ["**/internal/staff/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/auth
            - savedcards/internal/input
          deny: *module
        audit:
          list-mode: lax
          files: ["**/internal/audit/*.go", "!$test"]
          allow:
            - savedcards/gateway
            - savedcards/internal/input
          deny: *module
        webhook:
          list-mode: lax
          files: ["**/internal/webhook/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/gateway
          deny: *module
        links:
          list-mode: lax
          files: ["**/internal/links/*.go", "!$test"]
          allow:
            - savedcards/auth
            - savedcards/internal/cards
            - savedcards/gateway
            - savedcards/internal/handoff
            - savedcards/internal/input
          deny: *module
        input:
          list-mode: lax
          files: ["**/internal/input/*.go", "!$test"]
          allow:
            - savedcards/gateway
          deny: *module
        store:
          list-mode: lax
          files: ["**/internal/store/*.go", "!$test"]
          allow:
            - savedcards/internal/audit
            - savedcards/auth
            - savedcards/internal/cards
            - savedcards/internal/reconcile
            - savedcards/internal/removal
            - savedcards/internal/staff
            - savedcards/internal/webhook
          deny: *module
        jobs:
          list-mode: lax
          files: ["**/internal/jobs/*.go", "!$test"]
          allow:
            - savedcards/internal/reconcile
            - savedcards/internal/store
            - savedcards/internal/webhook
          deny: *module
        metrics:
          list-mode: lax
          files: ["**/internal/metrics/*.go", "!$test"]
          allow:
            - savedcards/gateway
            - savedcards/internal/store
          deny: *module
        demo:
          list-mode: lax
          files: ["**/internal/demo/*.go", "!$test"]
          allow:
            - savedcards/auth
            - savedcards/internal/banksim
            - savedcards/gateway
            - savedcards/internal/i18n
            - savedcards/internal/links
          deny: *module
        settings:
          list-mode: lax
          files: ["**/internal/settings/*.go", "!$test"]
          allow:
            - savedcards/auth
            - savedcards/internal/customer
            - savedcards/gateway
            - savedcards/internal/i18n
            - savedcards/internal/input
            - savedcards/static
            - savedcards/internal/store
          deny: *module
        check:
          list-mode: lax
          files: ["**/internal/check/*.go", "!$test"]
          allow:
            - savedcards/auth
            - savedcards/internal/cards
            - savedcards/gateway
            - savedcards/internal/input
            - savedcards/internal/reconcile
            - savedcards/internal/removal
            - savedcards/internal/settings
            - savedcards/internal/store
            - savedcards/internal/transcript
          deny: *module
        echo:
          list-mode: lax
          files: ["!**/handlers/*.go", "!$test"]
          deny: [{pkg: github.com/labstack/echo, desc: Echo stays in handlers}]
        sql:
          list-mode: lax
          files: ["!**/internal/store/*.go", "!**/internal/jobs/*.go", "!**/internal/testenv/*.go", "!$test"]
          deny: [{pkg: database/sql, desc: SQL stays in store}]
  exclusions:
    generated: strict
    presets: [std-error-handling]
    rules:
      # Tests and benchmarks hold made-up secrets, start programs and use seeded randomness.
      - path: (_test\.go|internal/testenv/|internal/bench/)
        linters: [gosec]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [savedcards]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
