# Add this file to rule_files, and scrape METRICS_LISTEN as the job savedcards.
groups:
  - name: savedcards
    rules:
      - alert: SavedcardsDown
        expr: up{job="savedcards"} == 0
        for: 1m
        annotations:
          summary: The app does not answer. Start it.
      - alert: SavedcardsDatabaseDown
        expr: min(savedcards_database_up) == 0
        for: 1m
        annotations:
          summary: The database does not answer, cannot be written, or is damaged. The log and check say which.
      - alert: SavedcardsRequestsFailing
        # A counter appears with its first failures, which increase would miss, so a new one counts whole.
        # Probes are left out, since they would drown a quiet shop's requests.
        expr: >
          sum(
            savedcards_http_requests_total{status=~"5..", route!~".*/(healthz|readyz)"}
              unless last_over_time(savedcards_http_requests_total[1h] offset 15m)
            or increase(savedcards_http_requests_total{status=~"5..", route!~".*/(healthz|readyz)"}[15m])
          ) > clamp_min(sum(increase(savedcards_http_requests_total{route!~".*/(healthz|readyz)"}[15m])) / 20, 2)
        for: 1m
        annotations:
          summary: More than two requests, and more than one in twenty, have failed with 5xx in 15 minutes. Find ERROR in the log, and run check.
      - alert: SavedcardsRemovalStuck
        expr: max(savedcards_pending_removal_oldest_seconds) > 900
        annotations:
          summary: The bank has not confirmed a removal for 15 minutes. Find "a removal is stuck" in the log, and run check.
      - alert: SavedcardsClosureStuck
        expr: max(savedcards_pending_closures) > 0
        for: 15m
        annotations:
          summary: A closed account may still have cards. See the console's front page, and run check.
      - alert: SavedcardsBankFailing
        expr: >
          sum(rate(savedcards_bank_calls_total{outcome!~"ok|not_found|cancelled"}[5m]))
          / sum(rate(savedcards_bank_calls_total[5m])) > 0.2
        for: 5m
        annotations:
          summary: More than a fifth of the calls to the bank fail. Run check.
      - alert: SavedcardsWebhooksWaiting
        expr: max(savedcards_webhook_backlog) > 0
        for: 30m
        annotations:
          summary: The shop may be charging removed cards. Run webhooks test and webhooks list.
      - alert: SavedcardsWebhooksAbandoned
        expr: max(savedcards_webhooks_abandoned) > 0
        annotations:
          summary: Some webhooks were given up. Fix the endpoint, then run webhooks retry --all.
