# For `promtool test rules`. Series have a value a minute. Each alert has a server that it must name
# and one, or a time, at which it must stay quiet.
rule_files:
  - alerts.yml

tests:
  - name: one replica is lost, and then the other stops being ready
    interval: 1m
    input_series:
      - { series: 'up{job="pliant", instance="a"}', values: 1 0x20 }
      - { series: 'up{job="pliant", instance="b"}', values: 1x21 }
      - { series: 'up{job="other", instance="c"}', values: 0x21 }
      - { series: 'pliant_ready{instance="a"}', values: 1 stale }
      - { series: 'pliant_ready{instance="b"}', values: 1x9 0x11 }
      - { series: 'pliant_check_ok{instance="b", check="store"}', values: 1x9 0x11 }
      - { series: 'pliant_check_ok{instance="b", check="workers"}', values: 1x21 }
      - { series: 'haproxy_backend_active_servers{instance="p", proxy="http"}', values: 2 1x8 0x11 }
    alert_rule_test:
      - { eval_time: 2m, alertname: PliantReplicaDown }
      - { eval_time: 9m, alertname: PliantUnavailable }
      - { eval_time: 9m, alertname: PliantCheckFailing }
      - { eval_time: 9m, alertname: PliantProxyHasNoReplica }
      - eval_time: 4m
        alertname: PliantReplicaDown
        exp_alerts:
          - exp_labels: { severity: warning, job: pliant, instance: a }
            exp_annotations: { summary: a does not answer. }
      - eval_time: 12m
        alertname: PliantUnavailable
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: No server is ready. }
      - eval_time: 12m
        alertname: PliantCheckFailing
        exp_alerts:
          - exp_labels: { severity: critical, instance: b, check: store }
            exp_annotations: { summary: b cannot use its store. /readyz says why. }
      - eval_time: 12m
        alertname: PliantProxyHasNoReplica
        exp_alerts:
          - exp_labels: { severity: critical, instance: p, proxy: http }
            exp_annotations: { summary: The proxy p has no replica to send calls to. }

  - name: no server reports at all
    interval: 1m
    alert_rule_test:
      - eval_time: 2m
        alertname: PliantUnavailable
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: No server is ready. }

  - name: one failed commit alerts, and is then forgotten
    interval: 1m
    input_series:
      - { series: 'pliant_failed_commits_total{instance="a"}', values: 0x4 1x15 }
      - { series: 'pliant_failed_commits_total{instance="b"}', values: 7x20 }
    alert_rule_test:
      - { eval_time: 15m, alertname: PliantCommitsFailing }
      - eval_time: 6m
        alertname: PliantCommitsFailing
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: "a could not store edits. Is the disk full?" }

  - name: the server's faults count, and those of its users do not
    interval: 1m
    input_series:
      - { series: 'pliant_rpc_calls_total{instance="a", code="OK"}', values: 0+90x20 }
      - { series: 'pliant_rpc_calls_total{instance="a", code="INTERNAL"}', values: 0+10x20 }
      - { series: 'pliant_rpc_calls_total{instance="b", code="INVALID_ARGUMENT"}', values: 0+99x20 }
      - { series: 'pliant_rpc_calls_total{instance="b", code="UNAVAILABLE"}', values: 0+1x20 }
      - { series: 'pliant_worker_restarts_total{instance="a", cause="crashed"}', values: 0+1x20 }
      - { series: 'pliant_worker_restarts_total{instance="b", cause="crashed"}', values: 0x9 1x10 }
      - { series: 'pliant_worker_restarts_total{instance="b", cause="cancelled"}', values: 0+9x20 }
    alert_rule_test:
      - eval_time: 15m
        alertname: PliantCallsFailing
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: a fails 10% of its calls. }
      - eval_time: 15m
        alertname: PliantWorkersCrashing
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, cause: crashed }
            exp_annotations: { summary: Workers on a keep crashing. }

  - name: lasting load alerts, and a burst does not
    interval: 1m
    input_series:
      - { series: 'pliant_solve_seconds_bucket{instance="a", le="0.064"}', values: 0+950x20 }
      - { series: 'pliant_solve_seconds_bucket{instance="a", le="1"}', values: 0+1000x20 }
      - { series: 'pliant_solve_seconds_bucket{instance="a", le="+Inf"}', values: 0+1000x20 }
      - { series: 'pliant_solve_seconds_bucket{instance="b", le="0.064"}', values: 0+995x20 }
      - { series: 'pliant_solve_seconds_bucket{instance="b", le="1"}', values: 0+1000x20 }
      - { series: 'pliant_solve_seconds_bucket{instance="b", le="+Inf"}', values: 0+1000x20 }
      - { series: 'pliant_jobs_waiting{instance="a"}', values: 1x20 }
      - { series: 'pliant_jobs_waiting{instance="b"}', values: 0x12 40x7 }
    alert_rule_test:
      - eval_time: 15m
        alertname: PliantDragsSlow
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: Over 1% of the moves on a take more than 64 ms to solve. }
      - eval_time: 15m
        alertname: PliantJobsWaiting
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations: { summary: Jobs on a keep waiting for a worker. Raise --workers. }

  - name: memory that stays alerts, and memory that is given back does not
    interval: 1m
    input_series:
      - { series: 'process_resident_memory_bytes{job="pliant", instance="a"}', values: 1e9x9 4e9x90 }
      - { series: 'process_resident_memory_bytes{job="pliant", instance="b"}', values: 4e9x50 1e9 4e9x48 }
      - { series: 'process_resident_memory_bytes{job="other", instance="c"}', values: 4e9x100 }
    alert_rule_test:
      - eval_time: 90m
        alertname: PliantMemoryHigh
        exp_alerts:
          - exp_labels: { severity: warning, job: pliant, instance: a }
            exp_annotations: { summary: a holds over 3 GiB and does not give it back. }
