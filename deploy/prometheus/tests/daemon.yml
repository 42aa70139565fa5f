rule_files: [../plants.rules.yml, ../alerts.rules.yml]
group_eval_order: [taphole-plants, taphole-floor, taphole-daemon]
evaluation_interval: 1m

tests:
  - name: Lag alerts when it lasts, though it moves to another worker, and not for a burst
    interval: 1m
    input_series:
      - {series: 'taphole_consumer_lag{instance="a"}', values: 0 9000 0x7 5000x2 stale}
      - {series: 'taphole_consumer_lag{instance="b"}', values: 0x13 5000x5 0x10}
    alert_rule_test:
      - {eval_time: 2m, alertname: TapholeConsumerLag}
      - {eval_time: 7m, alertname: TapholeConsumerLag}
      - eval_time: 16m
        alertname: TapholeConsumerLag
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Over 1,000 messages are waiting to be stored
              runbook: docs/monitoring.md#tapholeconsumerlag

  - name: A topic that stays unread alerts once, whichever worker has it, and a short failure does not
    interval: 1m
    input_series:
      - {series: 'taphole_topics_unread{instance="a"}', values: 0 1 0x3 1x1 stale}
      - {series: 'taphole_topics_unread{instance="b"}', values: 0x6 1x3 0x5}
    alert_rule_test:
      - {eval_time: 1m, alertname: TapholeTopicUnread}
      - {eval_time: 3m, alertname: TapholeTopicUnread}
      - eval_time: 8m
        alertname: TapholeTopicUnread
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Topics that cannot be read: 1"
              runbook: docs/monitoring.md#tapholetopicunread
      - {eval_time: 12m, alertname: TapholeTopicUnread}

  - name: A way that stays stopped on any worker alerts once, and a reconnection does not
    interval: 1m
    input_series:
      - {series: 'taphole_way_up{instance="a", way="inbox"}', values: 1 0 1x3 0x4 1x5}
      - {series: 'taphole_way_up{instance="b", way="inbox"}', values: 1x16}
      - {series: 'taphole_way_up{instance="a", way="http"}', values: 1x16}
    alert_rule_test:
      - {eval_time: 1m, alertname: TapholeWayStopped}
      - {eval_time: 3m, alertname: TapholeWayStopped}
      - eval_time: 9m
        alertname: TapholeWayStopped
        exp_alerts:
          - exp_labels: {severity: critical, way: inbox}
            exp_annotations:
              summary: The inbox way in has stopped
              runbook: docs/monitoring.md#tapholewaystopped
      - {eval_time: 12m, alertname: TapholeWayStopped}

  - name: A loss on the MQTT broker alerts for an hour
    interval: 1m
    input_series:
      - {series: 'taphole_mqtt_last_loss_timestamp_seconds{instance="a", reason="queue"}', values: 0x4 300x70}
      - {series: 'taphole_mqtt_last_loss_timestamp_seconds{instance="a", reason="session"}', values: 0x75}
    alert_rule_test:
      - {eval_time: 3m, alertname: TapholeMqttLoss}
      - eval_time: 6m
        alertname: TapholeMqttLoss
        exp_alerts:
          - exp_labels: {severity: critical, reason: queue}
            exp_annotations:
              summary: The MQTT broker has lost messages from its queue
              runbook: docs/monitoring.md#tapholemqttloss
      - {eval_time: 70m, alertname: TapholeMqttLoss}

  - name: An outbox that is busy is not stuck, and one that is stuck alerts once
    interval: 1m
    input_series:
      - {series: 'taphole_outbox_oldest_age_seconds{instance="a"}', values: 70x9 60+60x10}
      - {series: 'taphole_outbox_oldest_age_seconds{instance="b"}', values: 70x9 60+60x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: TapholeOutboxStuck}
      - eval_time: 15m
        alertname: TapholeOutboxStuck
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Plans or other messages are not reaching Kafka
              runbook: docs/monitoring.md#tapholeoutboxstuck

  - name: A replan that stays due alerts
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 1x20}
      - {series: 'taphole_replan_due_seconds{instance="a", plant="north"}', values: 1x9 60+60x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: TapholePlanOutOfDate}
      - eval_time: 15m
        alertname: TapholePlanOutOfDate
        exp_alerts:
          - exp_labels: {severity: critical, plant: north}
            exp_annotations:
              summary: north is not being replanned
              runbook: docs/monitoring.md#tapholeplanoutofdate

  - name: A new failure alerts, but not an old count, nor its restart from 0 on another worker
    interval: 1m
    input_series:
      - {series: 'taphole_replan_failures_total{instance="a", plant="north", reason="check"}', values: 4x9 stale}
      - {series: 'taphole_replan_failures_total{instance="b", plant="north", reason="check"}', values: _x10 0x9 1x30}
    alert_rule_test:
      - {eval_time: 15m, alertname: TapholePlannerFailing}
      - eval_time: 21m
        alertname: TapholePlannerFailing
        exp_alerts:
          - exp_labels: {severity: warning, plant: north, reason: check}
            exp_annotations:
              summary: "A replan of north went wrong: check"
              runbook: docs/monitoring.md#tapholeplannerfailing
      - {eval_time: 40m, alertname: TapholePlannerFailing}

  - name: A plant may move, but not go missing, even if another is claimed twice
    interval: 1m
    input_series:
      - {series: 'taphole_plants_loaded{instance="a"}', values: 2x30}
      - {series: 'taphole_plants_loaded{instance="b"}', values: 2x30}
      - {series: 'taphole_working_time{instance="a", plant="north"}', values: 0x30}
      - {series: 'taphole_working_time{instance="b", plant="north"}', values: _x15 0x15}
      - {series: 'taphole_working_time{instance="a", plant="south"}', values: 1x4 stale}
      - {series: 'taphole_working_time{instance="b", plant="south"}', values: _x7 1x7 stale}
    alert_rule_test:
      - {eval_time: 6m, alertname: TapholePlantUnattended}
      - {eval_time: 14m, alertname: TapholePlantUnattended}
      - eval_time: 21m
        alertname: TapholePlantUnattended
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Plants that no worker plans: 1"
              runbook: docs/monitoring.md#tapholeplantunattended

  - name: A restart is no alarm, one lost worker is a warning, and the last is critical
    interval: 1m
    input_series:
      - {series: 'up{job="taphole", instance="a"}', values: 1 0 1x7 0x30}
      - {series: 'up{job="other", instance="c"}', values: 0x40}
      - {series: 'taphole_ready{instance="a"}', values: 1 stale 0x2 1x4 stale}
      - {series: 'taphole_ready{instance="b"}', values: 1x19 0x9 stale}
    alert_rule_test:
      - {eval_time: 1m, alertname: TapholeWorkerDown}
      - {eval_time: 4m, alertname: TapholeWorkerNotReady}
      - eval_time: 15m
        alertname: TapholeWorkerDown
        exp_alerts:
          - exp_labels: {severity: warning, job: taphole, instance: a}
            exp_annotations:
              summary: Worker a does not answer
              runbook: docs/monitoring.md#tapholeworkerdown
      - {eval_time: 19m, alertname: TapholeNoWorkerReady}
      - eval_time: 26m
        alertname: TapholeWorkerNotReady
        exp_alerts:
          - exp_labels: {severity: warning, instance: b}
            exp_annotations:
              summary: Worker b is not ready
              runbook: docs/monitoring.md#tapholeworkernotready
      - &none_ready
        eval_time: 26m
        alertname: TapholeNoWorkerReady
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No worker is ready
              runbook: docs/monitoring.md#tapholenoworkerready
      - {<<: *none_ready, eval_time: 40m}
