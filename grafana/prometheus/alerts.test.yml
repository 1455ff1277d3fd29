# Run with `promtool test rules alerts.test.yml`.
rule_files:
  - alerts.yml

tests:
  - name: a lasting need alerts, and one burst or a lossy capture does not
    interval: 1m
    input_series:
      - series: nilometer_packets_total{instance="a", source="short"}
        values: 0+9000x200
      - series: nilometer_capture_dropped_packets_total{instance="a", source="short"}
        values: 0+0x200
      - series: nilometer_source_up{instance="a", source="short"}
        values: 1x200
      - series: nilometer_buffer_bytes{instance="a", source="short"}
        values: 100x200
      - series: nilometer_buffer_needed_bytes{instance="a", source="short"}
        values: 250x200
      - series: nilometer_packets_total{instance="a", source="burst"}
        values: 0+9000x200
      - series: nilometer_capture_dropped_packets_total{instance="a", source="burst"}
        values: 0+0x200
      - series: nilometer_source_up{instance="a", source="burst"}
        values: 1x200
      - series: nilometer_buffer_bytes{instance="a", source="burst"}
        values: 100x200
      - series: nilometer_buffer_needed_bytes{instance="a", source="burst"}
        values: 50x10 250x15 50x100
      - series: nilometer_packets_total{instance="a", source="lossy"}
        values: 0+9000x200
      - series: nilometer_capture_dropped_packets_total{instance="a", source="lossy"}
        values: 0+1000x200
      - series: nilometer_source_up{instance="a", source="lossy"}
        values: 1x200
      - series: nilometer_buffer_bytes{instance="a", source="lossy"}
        values: 100x200
      - series: nilometer_buffer_needed_bytes{instance="a", source="lossy"}
        values: 250x200
    alert_rule_test:
      - eval_time: 10m
        alertname: NilometerBufferTooSmall
        exp_alerts: []
      - eval_time: 32m
        alertname: NilometerBufferTooSmall
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: short }
            exp_annotations:
              summary: Bursts keep overflowing the link's buffer.
              description: >-
                short on a needs 2.5 times its buffer to lose nothing. Capture it, and run
                `nilometer size`.
      - eval_time: 32m
        alertname: NilometerCaptureDrops
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: lossy }
            exp_annotations:
              summary: The capture loses packets, so peaks read too low.
              description: >-
                lossy on a loses 10% of its packets. Give the monitor more CPU, or narrow its
                filter.

  - name: spells of capture loss hide no need for buffer, and alert once they keep coming
    interval: 1m
    input_series:
      - series: nilometer_packets_total{instance="a", source="spells"}
        values: 0+9000x300
      - series: nilometer_capture_dropped_packets_total{instance="a", source="spells"}
        values: 0x24 14000x24 28000x24 42000x24 56000x24 70000x24 70000x150
      - series: nilometer_source_up{instance="a", source="spells"}
        values: 1x300
      - series: nilometer_buffer_bytes{instance="a", source="spells"}
        values: 100x300
      - series: nilometer_buffer_needed_bytes{instance="a", source="spells"}
        values: 400x300
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples: &too_small
          - { labels: '{alertname="NilometerBufferTooSmall"}', value: 1 }
      - expr: *firing
        eval_time: 120m
        exp_samples:
          - { labels: '{alertname="NilometerCaptureDrops"}', value: 1 }
      - expr: *firing
        eval_time: 290m
        exp_samples: *too_small

  - name: an interface's queue that keeps dropping alerts, and one burst or a trickle does not
    interval: 1m
    input_series:
      - series: nilometer_packets_total{instance="a", source="steady"}
        values: 0+9000x100
      - series: nilometer_interface_queue_dropped_packets_total{instance="a", source="steady"}
        values: 0+3000x100
      - series: nilometer_packets_total{instance="a", source="burst"}
        values: 0+9000x100
      - series: nilometer_interface_queue_dropped_packets_total{instance="a", source="burst"}
        values: 0x14 50000x85
      - series: nilometer_packets_total{instance="a", source="trickle"}
        values: 0+9000x100
      - series: nilometer_interface_queue_dropped_packets_total{instance="a", source="trickle"}
        values: 0+1x100
    alert_rule_test:
      - eval_time: 10m
        alertname: NilometerInterfaceQueueDrops
        exp_alerts: []
      - eval_time: 30m
        alertname: NilometerInterfaceQueueDrops
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: steady }
            exp_annotations:
              summary: The interface's own queue keeps dropping packets.
              description: >-
                The queue of steady on a drops 25% of the packets, and the monitor sees only the rest.
                To size its buffer, capture where that traffic comes in.

  - name: a rise in H alerts, unless the estimate is not valid
    interval: 1m
    input_series:
      - series: nilometer_packets_total{instance="a", source="rising"}
        values: 0+9000x200
      - series: nilometer_capture_dropped_packets_total{instance="a", source="rising"}
        values: 0+0x200
      - series: nilometer_hurst_exponent{instance="a", source="rising", series="bytes", method="combined"}
        values: 0.6x100 0.9x100
      - series: nilometer_hurst_exponent_bound{instance="a", source="rising", series="bytes", bound="low"}
        values: 0.55x100 0.85x100
      - series: nilometer_hurst_verdict{instance="a", source="rising", series="bytes", verdict="long_range"}
        values: 1x200
      - series: nilometer_packets_total{instance="a", source="shifting"}
        values: 0+9000x200
      - series: nilometer_capture_dropped_packets_total{instance="a", source="shifting"}
        values: 0+0x200
      - series: nilometer_hurst_exponent{instance="a", source="shifting", series="bytes", method="combined"}
        values: 0.6x100 0.9x100
      - series: nilometer_hurst_exponent_bound{instance="a", source="shifting", series="bytes", bound="low"}
        values: 0.55x100 0.85x100
      - series: nilometer_hurst_verdict{instance="a", source="shifting", series="bytes", verdict="long_range"}
        values: 1x100 0x100
    alert_rule_test:
      - eval_time: 120m
        alertname: NilometerHurstRising
        exp_alerts: []
      - eval_time: 140m
        alertname: NilometerHurstRising
        exp_alerts:
          - exp_labels: { severity: info, instance: a, source: rising, series: bytes }
            exp_annotations:
              summary: Bursts persist more than they used to.
              description: >-
                H of rising on a is at least 0.25 above its mean of the last day. The same load now
                needs more buffer.

  - name: a monitor or a source that stays down alerts
    interval: 1m
    input_series:
      - series: up{job="nilometer", instance="a"}
        values: 1x5 0x20
      - series: nilometer_source_up{instance="a", source="eth0"}
        values: 1x5 0x20
    alert_rule_test:
      - eval_time: 8m
        alertname: NilometerDown
        exp_alerts: []
      - eval_time: 15m
        alertname: NilometerDown
        exp_alerts:
          - exp_labels: { severity: critical, job: nilometer, instance: a }
            exp_annotations:
              summary: A monitor cannot be scraped.
              description: >-
                Prometheus cannot reach a.
      - eval_time: 15m
        alertname: NilometerSourceDown
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: eth0 }
            exp_annotations:
              summary: A monitor gets no packets.
              description: >-
                eth0 on a is down, or its input has ended.

  - name: a flight recorder that has stopped alerts
    interval: 1m
    input_series:
      - series: nilometer_recorder_up{instance="a", source="eth0"}
        values: 1x5 0x20
    alert_rule_test:
      - eval_time: 4m
        alertname: NilometerRecorderStopped
        exp_alerts: []
      - eval_time: 15m
        alertname: NilometerRecorderStopped
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, source: eth0 }
            exp_annotations:
              summary: Bursts are no longer saved.
              description: >-
                The flight recorder of eth0 on a could not write. Make room on its disk, and restart
                the monitor.
