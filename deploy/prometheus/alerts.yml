groups:
  - name: pliant
    rules:
      - alert: PliantUnavailable
        expr: absent(pliant_ready == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No server is ready.

      - alert: PliantReplicaDown
        expr: up{job="pliant"} == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: PliantProxyHasNoReplica
        expr: haproxy_backend_active_servers{proxy="http"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The proxy {{ $labels.instance }} has no replica to send calls to."

      - alert: PliantCheckFailing
        expr: pliant_check_ok == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot use its {{ $labels.check }}. /readyz says why."

      - alert: PliantCommitsFailing
        expr: increase(pliant_failed_commits_total[5m]) > 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} could not store edits. Is the disk full?"

      # The other codes are the caller's doing, such as a faulty program or a limit.
      - alert: PliantCallsFailing
        expr: |
          sum by (instance) (rate(pliant_rpc_calls_total{code=~"INTERNAL|UNKNOWN|DATA_LOSS|UNAVAILABLE"}[5m]))
            / sum by (instance) (rate(pliant_rpc_calls_total[5m])) > 0.02
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} fails {{ $value | humanizePercentage }} of its calls."

      - alert: PliantDragsSlow
        expr: histogram_quantile(0.99, sum by (instance, le) (rate(pliant_solve_seconds_bucket[5m]))) > 0.064
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Over 1% of the moves on {{ $labels.instance }} take more than 64 ms to solve."

      - alert: PliantJobsWaiting
        expr: pliant_jobs_waiting > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Jobs on {{ $labels.instance }} keep waiting for a worker. Raise --workers."

      # Workers are also replaced when a job is cancelled or passes a limit, which is no fault.
      - alert: PliantWorkersCrashing
        expr: increase(pliant_worker_restarts_total{cause="crashed"}[15m]) > 3
        labels: { severity: warning }
        annotations:
          summary: "Workers on {{ $labels.instance }} keep crashing."

      # The least of an hour, so that a large job that has passed does not count. The shipped
      # containers leave 4 GiB for the server beside its workers.
      - alert: PliantMemoryHigh
        expr: min_over_time(process_resident_memory_bytes{job="pliant"}[1h]) > 3 * 2^30
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} holds over 3 GiB and does not give it back."
