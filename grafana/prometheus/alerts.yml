groups:
  - name: nilometer
    rules:
      # A capture loses packets in bursts, so even a small share of them distorts the estimates.
      - record: source:nilometer_capture_drops:ratio_rate15m
        expr: |
          rate(nilometer_capture_dropped_packets_total[15m])
            / (rate(nilometer_capture_dropped_packets_total[15m]) + rate(nilometer_packets_total[15m]))

      - record: source:nilometer_hurst_exponent:trusted
        expr: |
          max without (method) (nilometer_hurst_exponent{series="bytes", method="combined"})
            and ignoring (verdict) nilometer_hurst_verdict{verdict=~"long_range|short_range"} == 1
            and ignoring (series) source:nilometer_capture_drops:ratio_rate15m < 0.001

      - alert: NilometerCaptureDrops
        # Lasting loss, or a third spell of it in two hours: each begins and ends with a change.
        expr: |
          source:nilometer_capture_drops:ratio_rate15m >= 0.001
            or max_over_time((source:nilometer_capture_drops:ratio_rate15m >= 0.001)[2h:1m])
              and changes((source:nilometer_capture_drops:ratio_rate15m >= bool 0.001)[2h:1m]) >= 5
        for: 20m
        labels:
          severity: warning
        annotations:
          summary: The capture loses packets, so peaks read too low.
          description: >-
            {{ $labels.source }} on {{ $labels.instance }} loses {{ $value | humanizePercentage }}
            of its packets. Give the monitor more CPU, or narrow its filter.

      - alert: NilometerBufferTooSmall
        # Lost packets can only hide a need. So this gives way to the alert above, and not to every
        # spell of loss, which could keep both from ever firing.
        expr: |
          nilometer_buffer_needed_bytes / nilometer_buffer_bytes > 1
            and nilometer_source_up == 1
            unless on (instance, source) ALERTS{alertname="NilometerCaptureDrops", alertstate="firing"}
        # Longer than the default window, in which a single burst stays.
        for: 20m
        labels:
          severity: warning
        annotations:
          summary: Bursts keep overflowing the link's buffer.
          description: >-
            {{ $labels.source }} on {{ $labels.instance }} needs {{ $value | printf "%.1f" }} times
            its buffer to lose nothing. Capture it, and run `nilometer size`.

      - alert: NilometerInterfaceQueueDrops
        # 0.1% of the last hour, spread over at least three of its five-minute steps: not one burst.
        expr: |
          rate(nilometer_interface_queue_dropped_packets_total[1h])
              / (rate(nilometer_interface_queue_dropped_packets_total[1h]) + rate(nilometer_packets_total[1h]))
              >= 0.001
            and count_over_time((rate(nilometer_interface_queue_dropped_packets_total[5m]) > 0)[1h:5m]) >= 3
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The interface's own queue keeps dropping packets.
          description: >-
            The queue of {{ $labels.source }} on {{ $labels.instance }} drops
            {{ $value | humanizePercentage }} of the packets, and the monitor sees only the rest. To
            size its buffer, capture where that traffic comes in.

      - alert: NilometerHurstRising
        # The whole interval has to lie above the usual value.
        expr: |
          max without (bound) (nilometer_hurst_exponent_bound{series="bytes", bound="low"})
              - avg_over_time(source:nilometer_hurst_exponent:trusted[1d] offset 1h) > 0.1
            and source:nilometer_hurst_exponent:trusted
        for: 30m
        labels:
          severity: info
        annotations:
          summary: Bursts persist more than they used to.
          description: >-
            H of {{ $labels.source }} on {{ $labels.instance }} is at least
            {{ $value | printf "%.2f" }} above its mean of the last day. The same load now needs
            more buffer.

      - alert: NilometerSourceDown
        expr: nilometer_source_up == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: A monitor gets no packets.
          description: >-
            {{ $labels.source }} on {{ $labels.instance }} is down, or its input has ended.

      - alert: NilometerRecorderStopped
        expr: nilometer_recorder_up == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: Bursts are no longer saved.
          description: >-
            The flight recorder of {{ $labels.source }} on {{ $labels.instance }} could not write.
            Make room on its disk, and restart the monitor.

      - alert: NilometerDown
        expr: up{job="nilometer"} == 0
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: A monitor cannot be scraped.
          description: Prometheus cannot reach {{ $labels.instance }}.
