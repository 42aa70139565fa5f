groups:
  - name: taphole-floor
    rules:
      # Silence counts from the start of the shift at the earliest, so nights and days off add nothing.
      - alert: TapholeEventsStopped
        expr: |
          plant:taphole_clock_timestamp_seconds:max - plant:taphole_last_event_timestamp_seconds:max
            > plant:taphole_report_interval_seconds:max + 900
          and plant:taphole_shift_elapsed_seconds:max > plant:taphole_report_interval_seconds:max + 900
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.plant }} is at work, but its events have stopped"
          runbook: docs/monitoring.md#tapholeeventsstopped

      - alert: TapholeMachineDown
        expr: plant_machine:taphole_machine_up:max == 0 and on (plant) plant:taphole_working_time:max == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.machine }} at {{ $labels.plant }} is down"
          runbook: docs/monitoring.md#tapholemachinedown

      # The gauge stays at 0 until the report's grace has run out.
      - alert: TapholeHeatLate
        expr: plant_furnace:taphole_heat_late_seconds:max > 600 and on (plant) plant:taphole_working_time:max == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "A heat of {{ $labels.furnace }} at {{ $labels.plant }} is late"
          runbook: docs/monitoring.md#tapholeheatlate

      # Furnaces give no iron at all in some hours, so there the measure is what they could melt.
      - alert: TapholeIronAboutToBePigged
        expr: |
          plant_ahead:taphole_plan_pigged_grams:max{ahead="2h"} / 1000
            > on (plant) 0.1 * (plant:taphole_melt_capacity_grams:max or plant:taphole_melt_grams:max) / 1000
          and on (plant) plant:taphole_working_time:max == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.plant }} will pig {{ $value | printf "%.0f" }} kg within two working hours'
          runbook: docs/monitoring.md#tapholeironabouttobepigged

      - alert: TapholeEventsRejected
        expr: plant:taphole_rejected_open:max > 0 or max(taphole_rejected_open_without_plant) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: 'Open rejected events of {{ or $labels.plant "no known plant" }}: {{ $value }}'
          runbook: docs/monitoring.md#tapholeeventsrejected

      - alert: TapholeReportsDoubted
        expr: plant:taphole_doubted_reports:max > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Reports of {{ $labels.plant }} that are hard to believe: {{ $value }}"
          runbook: docs/monitoring.md#tapholereportsdoubted

  - name: taphole-daemon
    rules:
      # Summed, since partitions move between workers and take their lag with them. The window bridges the move.
      - alert: TapholeConsumerLag
        expr: sum(max_over_time(taphole_consumer_lag[1m])) > 1000
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over 1,000 messages are waiting to be stored
          runbook: docs/monitoring.md#tapholeconsumerlag

      # The worker stays ready, and few messages may be waiting. So no other alert would tell.
      - alert: TapholeTopicUnread
        expr: max(taphole_topics_unread) > 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Topics that cannot be read: {{ $value }}"
          runbook: docs/monitoring.md#tapholetopicunread

      # One worker is enough: the plants that it looks after hear nothing by that way.
      - alert: TapholeWayStopped
        expr: min by (way) (taphole_way_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.way }} way in has stopped"
          runbook: docs/monitoring.md#tapholewaystopped

      - alert: TapholeMqttLoss
        expr: time() - max by (reason) (taphole_mqtt_last_loss_timestamp_seconds > 0) < 3600
        labels: {severity: critical}
        annotations:
          summary: "The MQTT broker has lost messages from its {{ $labels.reason }}"
          runbook: docs/monitoring.md#tapholemqttloss

      # Every worker reports the same outbox.
      - alert: TapholeOutboxStuck
        expr: max(taphole_outbox_oldest_age_seconds) > 120
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Plans or other messages are not reaching Kafka
          runbook: docs/monitoring.md#tapholeoutboxstuck

      - alert: TapholePlanOutOfDate
        expr: plant:taphole_replan_due_seconds:max > 120
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.plant }} is not being replanned"
          runbook: docs/monitoring.md#tapholeplanoutofdate

      # A quiet plant replans about once an hour, so a single failure counts.
      - alert: TapholePlannerFailing
        expr: sum by (plant, reason) (increase(taphole_replan_failures_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "A replan of {{ $labels.plant }} went wrong: {{ $labels.reason }}"
          runbook: docs/monitoring.md#tapholeplannerfailing

      - alert: TapholePlantUnattended
        expr: max(taphole_plants_loaded) - (count(count by (plant) (taphole_working_time)) or vector(0)) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Plants that no worker plans: {{ $value }}"
          runbook: docs/monitoring.md#tapholeplantunattended

      - alert: TapholeWorkerDown
        expr: up{job="taphole"} == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Worker {{ $labels.instance }} does not answer"
          runbook: docs/monitoring.md#tapholeworkerdown

      - alert: TapholeWorkerNotReady
        expr: taphole_ready == 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Worker {{ $labels.instance }} is not ready"
          runbook: docs/monitoring.md#tapholeworkernotready

      # A stopped container leaves DNS, and then there is no `up` to be 0.
      - alert: TapholeNoWorkerReady
        expr: absent(taphole_ready == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is ready
          runbook: docs/monitoring.md#tapholenoworkerready
