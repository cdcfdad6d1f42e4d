version: "2"

run:
  build-tags: [gpib, manpages]

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - gocritic
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign

  settings:
    depguard:
      rules:
        # Imports go against the flow of data: each layer may use only those before it. docs/architecture.md has the order.
        base:
          files: ["${base-path}/internal/base/**", "${base-path}/diagnostic/**", "!$test"]
          list-mode: lax
          allow: [github.com/vtstation/vtstation/internal/base/, github.com/vtstation/vtstation/diagnostic]
          deny: [{pkg: github.com/vtstation/vtstation, desc: "every layer uses the base, so it uses none of them"}]
        configs:
          files: ["${base-path}/configs/**", "!$test"]
          list-mode: lax
          allow: [github.com/vtstation/vtstation/internal/base/, github.com/vtstation/vtstation/diagnostic]
          deny: [{pkg: github.com/vtstation/vtstation, desc: "the files' formats depend on nothing that uses them"}]
        instruments:
          files: ["${base-path}/instruments/**", "${base-path}/internal/link/**", "!$test"]
          list-mode: lax
          allow: [github.com/vtstation/vtstation/internal/base/, github.com/vtstation/vtstation/diagnostic, github.com/vtstation/vtstation/instruments, github.com/vtstation/vtstation/internal/link]
          deny: [{pkg: github.com/vtstation/vtstation, desc: "a driver knows nothing of what is measured, or of the simulator"}]
        bench:
          files: ["${base-path}/internal/bench/**", "!${base-path}/internal/bench/simserver/**", "!$test"]
          list-mode: lax
          allow: [github.com/vtstation/vtstation/internal/base/, github.com/vtstation/vtstation/diagnostic, github.com/vtstation/vtstation/configs, github.com/vtstation/vtstation/instruments, github.com/vtstation/vtstation/internal/link, github.com/vtstation/vtstation/internal/bench]
          deny: [{pkg: github.com/vtstation/vtstation, desc: "a bench knows nothing of what is measured, or of the simulator"}]
        simulator:
          files: ["${base-path}/simulator/**", "${base-path}/internal/bench/simserver/**", "!$test"]
          list-mode: lax
          allow: [github.com/vtstation/vtstation/internal/base/, github.com/vtstation/vtstation/configs, github.com/vtstation/vtstation/simulator, github.com/vtstation/vtstation/internal/bench/simserver]
          deny: [{pkg: github.com/vtstation/vtstation, desc: "the simulator would agree with a driver or a method on the same mistake"}]
        extract:
          files: ["${base-path}/extract/**", "${base-path}/results/**", "!$test"]
          list-mode: strict # it does no I/O
          allow:
            - bytes$
            - cmp$
            - container/
            - encoding/json$
            - errors$
            - fmt$
            - iter$
            - maps$
            - math
            - slices$
            - sort$
            - strconv$
            - strings$
            - sync
            - time$
            - unicode
            - gonum.org/v1/gonum/
            - github.com/vtstation/vtstation/diagnostic$
            - github.com/vtstation/vtstation/extract
            - github.com/vtstation/vtstation/internal/base/badinput$
            - github.com/vtstation/vtstation/internal/base/codes$
            - github.com/vtstation/vtstation/internal/base/option$
            - github.com/vtstation/vtstation/internal/base/quantity$
        datafile:
          files: ["${base-path}/internal/datafile/**", "!$test"]
          list-mode: lax
          allow: [github.com/vtstation/vtstation/internal/base/, github.com/vtstation/vtstation/diagnostic, github.com/vtstation/vtstation/extract, github.com/vtstation/vtstation/results, github.com/vtstation/vtstation/internal/datafile]
          deny: [{pkg: github.com/vtstation/vtstation, desc: "a reader only turns a file into curves"}]
        runs:
          files: ["${base-path}/internal/runs/**", "!$test"]
          list-mode: lax
          allow: [github.com/vtstation/vtstation/internal/base/, github.com/vtstation/vtstation/diagnostic, github.com/vtstation/vtstation/configs, github.com/vtstation/vtstation/extract, github.com/vtstation/vtstation/results, github.com/vtstation/vtstation/instruments$]
          deny: [{pkg: github.com/vtstation/vtstation, desc: "a run's folder only stores"}]
        analysis:
          files: ["${base-path}/internal/analysis/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/vtstation/vtstation/internal/base/
            - github.com/vtstation/vtstation/diagnostic
            - github.com/vtstation/vtstation/extract
            - github.com/vtstation/vtstation/results
            - github.com/vtstation/vtstation/configs
            - github.com/vtstation/vtstation/internal/datafile
            - github.com/vtstation/vtstation/internal/runs
            - github.com/vtstation/vtstation/internal/analysis
          deny: [{pkg: github.com/vtstation/vtstation, desc: "an analysis sees only what was stored"}]
        sequences:
          files: ["${base-path}/sequences/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/vtstation/vtstation/internal/base/
            - github.com/vtstation/vtstation/diagnostic
            - github.com/vtstation/vtstation/configs
            - github.com/vtstation/vtstation/instruments$
            - github.com/vtstation/vtstation/extract
            - github.com/vtstation/vtstation/results
            - github.com/vtstation/vtstation/internal/runs
            - github.com/vtstation/vtstation/internal/analysis$
            - github.com/vtstation/vtstation/sequences
          deny: [{pkg: github.com/vtstation/vtstation, desc: "sequences use the interfaces in instruments, and never a driver or the simulator"}]
        present:
          files: ["${base-path}/internal/present/**", "!$test"]
          list-mode: lax
          allow:
            - github.com/vtstation/vtstation/internal/base/
            - github.com/vtstation/vtstation/diagnostic
            - github.com/vtstation/vtstation/configs
            - github.com/vtstation/vtstation/extract
            - github.com/vtstation/vtstation/results
            - github.com/vtstation/vtstation/internal/runs
            - github.com/vtstation/vtstation/internal/analysis
            - github.com/vtstation/vtstation/sequences$
            - github.com/vtstation/vtstation/internal/present
          deny: [{pkg: github.com/vtstation/vtstation, desc: "what shows results never reaches a bench"}]
        root:
          files: ["${base-path}/*.go", "!$test"]
          deny:
            - {pkg: github.com/vtstation/vtstation/internal/monitor, desc: "the monitor is built on the root package"}
        product:
          files: ["!${base-path}/internal/dev/**", "!$test"]
          deny:
            - {pkg: github.com/vtstation/vtstation/internal/dev, desc: "it is only for tests and for the manual's figures"}
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    forbidigo:
      forbid:
        - {pattern: '^(fmt\.Print(|f|ln)|println|os\.Exit|log\.Fatal.*)$', msg: "only a main package prints or exits, and only once the outputs are off"}
        - {pattern: '^extract\.(Run|Auto)$', msg: "results come from internal/analysis, which applies the options and judges the limits"}
    nolintlint:
      require-explanation: true
      require-specific: true
    staticcheck:
      # QF are an editor's optional rewrites, not faults; revive covers comments and names.
      checks: [all, -QF*, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022]

  exclusions:
    presets: [common-false-positives]
    rules:
      # A deferred Close of something only read has no error worth handling.
      - {linters: [errcheck], source: '^\s*defer .*\.Close\(\)'}
      - {linters: [errcheck], path: _test\.go, text: '\.Close` is not checked'}
      - {linters: [forbidigo], path: '(_test|/main)\.go$|^internal/dev/'}
      - {linters: [forbidigo], path: '^internal/analysis/|^sequences/internal/locate/', text: 'internal/analysis'}
      # Comments are required on what other modules can import.
      - {linters: [revive], path: '(^|/)internal/', text: 'should have (a )?comment'}

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/vtstation/vtstation]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
