# Run with: promtool test rules rules_test.yml
rule_files: [rules.yml]
tests:
  - name: An answer of "not found" is no failure, and an outage is.
    interval: 1m
    input_series:
      - series: savedcards_bank_calls_total{outcome="ok"}
        values: 0+10x40
      - series: savedcards_bank_calls_total{outcome="not_found"}
        values: 0+10x40
      - series: savedcards_bank_calls_total{outcome="unavailable"}
        values: 0x20 10+10x19
    alert_rule_test:
      - alertname: SavedcardsBankFailing
        eval_time: 20m
        exp_alerts: []
      - alertname: SavedcardsBankFailing
        eval_time: 35m
        exp_alerts:
          - exp_annotations:
              summary: More than a fifth of the calls to the bank fail. Run check.
  - name: Three failed sign-ins in a quiet shop count, however many probes pass, and two do not.
    interval: 1m
    input_series:
      - series: savedcards_http_requests_total{route="GET /readyz",status="200"}
        values: 0+60x60
      - series: savedcards_http_requests_total{route="GET /cards",status="200"}
        values: 5x60
      - series: savedcards_http_requests_total{route="GET /enter",status="503"}
        values: _x20 2x4 3x35
    alert_rule_test:
      - alertname: SavedcardsRequestsFailing
        eval_time: 24m
        exp_alerts: []
      - alertname: SavedcardsRequestsFailing
        eval_time: 28m
        exp_alerts:
          - exp_annotations:
              summary: More than two requests, and more than one in twenty, have failed with 5xx in 15 minutes. Find ERROR in the log, and run check.
      - alertname: SavedcardsRequestsFailing
        eval_time: 45m
        exp_alerts: []
  - name: A few failures in a busy shop do not.
    interval: 1m
    input_series:
      - series: savedcards_http_requests_total{route="GET /cards",status="200"}
        values: 0+100x40
      - series: savedcards_http_requests_total{route="GET /cards",status="503"}
        values: 0+1x40
    alert_rule_test:
      - alertname: SavedcardsRequestsFailing
        eval_time: 30m
        exp_alerts: []
  - name: Nor do failed probes, or old failures after a gap in scraping.
    interval: 1m
    input_series:
      - series: savedcards_http_requests_total{route="GET /readyz",status="503"}
        values: 0+1x60
      - series: savedcards_http_requests_total{route="GET /cards",status="503"}
        values: 9x30 stale _x5 9x25
    alert_rule_test:
      - alertname: SavedcardsRequestsFailing
        eval_time: 49m
        exp_alerts: []
