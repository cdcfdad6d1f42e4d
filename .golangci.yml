version: "2"

run:
  build-tags: [manpages]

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
        instruments:
          files: ["${base-path}/instruments/**"]
          deny:
            - {pkg: github.com/vtstation/vtstation/sequences, desc: a driver knows nothing of what is measured}
            - {pkg: github.com/vtstation/vtstation/extract, desc: a driver knows nothing of what is measured}
        sequences:
          files: ["${base-path}/sequences/**", "!$test"]
          deny:
            - {pkg: github.com/vtstation/vtstation/instruments/, desc: "sequences use the interfaces in instruments, never a driver"}
            - {pkg: github.com/vtstation/vtstation/internal/bench, desc: "sequences use the interfaces in instruments, never a driver"}
        extract:
          files: ["${base-path}/extract/**"]
          deny:
            - {pkg: github.com/vtstation/vtstation/instruments, desc: extract takes numbers and gives estimates}
            - {pkg: github.com/vtstation/vtstation/sequences, desc: extract takes numbers and gives estimates}
        extract-does-no-io:
          files: ["${base-path}/extract/**", "!$test"]
          list-mode: strict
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
            - unicode
            - gonum.org/v1/gonum/
            - github.com/vtstation/vtstation/extract
            - github.com/vtstation/vtstation/internal/base/badinput$
            - github.com/vtstation/vtstation/internal/base/quantity$
            - github.com/vtstation/vtstation/internal/base/codes$
            - github.com/vtstation/vtstation/internal/base/option$
            - github.com/vtstation/vtstation/diagnostic$
        # Tests may put the simulator behind the code that they test.
        no-simulator:
          files: ["${base-path}/instruments/**", "${base-path}/sequences/**", "${base-path}/extract/**", "${base-path}/internal/bench/**", "!$test"]
          deny:
            - {pkg: github.com/vtstation/vtstation/simulator, desc: nothing that measures or extracts may see the simulator's truth}
        simulator:
          files: ["${base-path}/simulator/**", "!$test"]
          deny:
            - {pkg: github.com/vtstation/vtstation/instruments/, desc: the simulator and the drivers would agree on the same mistake}
            - {pkg: github.com/vtstation/vtstation/internal/bench, desc: the simulator and the drivers would agree on the same mistake}
            - {pkg: github.com/vtstation/vtstation/extract, desc: the simulator and the methods would agree on the same mistake}
            - {pkg: github.com/vtstation/vtstation/sequences, desc: the simulator knows only the bytes that it is sent}
    errcheck:
      exclude-functions:
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    forbidigo:
      forbid:
        - {pattern: '^(fmt\.Print(|f|ln)|println|os\.Exit|log\.Fatal.*)$', msg: "only a main package prints or exits, and only once the outputs are off"}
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
