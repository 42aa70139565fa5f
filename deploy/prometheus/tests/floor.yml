rule_files: [../plants.rules.yml, ../alerts.rules.yml]
group_eval_order: [taphole-plants, taphole-floor, taphole-daemon]
evaluation_interval: 1m

tests:
  - name: Silence counts only within a shift, and from its start
    interval: 1m
    input_series:
      # Two hours of night, and then the morning shift. `silent` sends nothing, `hourly` first reports at 1 h 10 min.
      - {series: 'taphole_ready{instance="a"}', values: 1x220}
      - {series: 'taphole_clock_timestamp_seconds{instance="a", plant="silent"}', values: 0+60x220}
      - {series: 'taphole_shift_elapsed_seconds{instance="a", plant="silent"}', values: 0x119 0+60x100}
      - {series: 'taphole_report_interval_seconds{instance="a", plant="silent"}', values: 4200x220}
      - {series: 'taphole_last_event_timestamp_seconds{instance="a", plant="silent"}', values: 0x220}
      - {series: 'taphole_clock_timestamp_seconds{instance="a", plant="hourly"}', values: 0+60x220}
      - {series: 'taphole_shift_elapsed_seconds{instance="a", plant="hourly"}', values: 0x119 0+60x100}
      - {series: 'taphole_report_interval_seconds{instance="a", plant="hourly"}', values: 4200x220}
      - {series: 'taphole_last_event_timestamp_seconds{instance="a", plant="hourly"}', values: 0x189 11400x30}
    alert_rule_test:
      - {eval_time: 1h59m, alertname: TapholeEventsStopped}
      - {eval_time: 3h9m, alertname: TapholeEventsStopped}
      - eval_time: 3h35m
        alertname: TapholeEventsStopped
        exp_alerts:
          - exp_labels: {severity: critical, plant: silent}
            exp_annotations:
              summary: silent is at work, but its events have stopped
              runbook: docs/monitoring.md#tapholeeventsstopped

  - name: A machine that is down matters in working hours, and the alert outlasts a move between workers
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 1x19 stale}
      - {series: 'taphole_ready{instance="b"}', values: 1x40}
      - {series: 'taphole_working_time{instance="a", plant="north"}', values: 1x19 stale}
      - {series: 'taphole_machine_up{instance="a", plant="north", machine="L1"}', values: 0x19 stale}
      - {series: 'taphole_machine_up{instance="a", plant="north", machine="L2"}', values: 1x19 stale}
      - {series: 'taphole_working_time{instance="b", plant="north"}', values: _x21 1x19}
      - {series: 'taphole_machine_up{instance="b", plant="north", machine="L1"}', values: _x21 0x8 1x10}
      - {series: 'taphole_working_time{instance="b", plant="asleep"}', values: 0x40}
      - {series: 'taphole_machine_up{instance="b", plant="asleep", machine="L1"}', values: 0x40}
    alert_rule_test:
      - {eval_time: 10m, alertname: TapholeMachineDown}
      - &l1_down
        eval_time: 20m
        alertname: TapholeMachineDown
        exp_alerts:
          - exp_labels: {severity: warning, plant: north, machine: L1}
            exp_annotations:
              summary: L1 at north is down
              runbook: docs/monitoring.md#tapholemachinedown
      - {<<: *l1_down, eval_time: 23m}
      - {eval_time: 30m, alertname: TapholeMachineDown}

  - name: A worker that is cut off does not outvote the one that took over
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 0x20}
      - {series: 'taphole_ready{instance="b"}', values: 1x20}
      - {series: 'taphole_machine_up{instance="a", plant="north", machine="L1"}', values: 1x20}
      - {series: 'taphole_machine_up{instance="b", plant="north", machine="L1"}', values: 0x20}
      - {series: 'taphole_working_time{instance="b", plant="north"}', values: 1x20}
    alert_rule_test:
      - *l1_down

  - name: Pigging matters if it is soon, more than a tenth of an hour's melt, and in working hours
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 1x30}
      - {series: 'taphole_working_time{instance="a", plant="north"}', values: 1x19 0x10}
      - {series: 'taphole_melt_grams{instance="a", plant="north"}', values: 1000000x30}
      - {series: 'taphole_plan_pigged_grams{instance="a", plant="north", ahead="2h"}', values: 90000x9 400000x20}
      - {series: 'taphole_plan_pigged_grams{instance="a", plant="north", ahead="8h"}', values: 900000x30}
    alert_rule_test:
      - {eval_time: 9m, alertname: TapholeIronAboutToBePigged}
      - eval_time: 16m
        alertname: TapholeIronAboutToBePigged
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations:
              summary: north will pig 400 kg within two working hours
              runbook: docs/monitoring.md#tapholeironabouttobepigged
      - {eval_time: 25m, alertname: TapholeIronAboutToBePigged}

  - name: The rest of a heat in an hour with no new one is no cause for alarm, but half a heat is
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 1x20}
      - {series: 'taphole_working_time{instance="a", plant="north"}', values: 1x20}
      - {series: 'taphole_melt_grams{instance="a", plant="north"}', values: 0x20}
      - {series: 'taphole_melt_capacity_grams{instance="a", plant="north"}', values: 2000000x20}
      - {series: 'taphole_plan_pigged_grams{instance="a", plant="north", ahead="2h"}', values: 90000x9 1000000x10}
    alert_rule_test:
      - {eval_time: 9m, alertname: TapholeIronAboutToBePigged}
      - eval_time: 16m
        alertname: TapholeIronAboutToBePigged
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations:
              summary: north will pig 1000 kg within two working hours
              runbook: docs/monitoring.md#tapholeironabouttobepigged

  - name: A heat is late after a quarter of an hour, in working hours, until it is tapped
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 1x30}
      - {series: 'taphole_working_time{instance="a", plant="north"}', values: 1x30}
      - {series: 'taphole_heat_late_seconds{instance="a", plant="north", furnace="F1"}', values: 0+60x20 0x9}
      - {series: 'taphole_heat_late_seconds{instance="a", plant="north", furnace="F2"}', values: 0x30}
      - {series: 'taphole_working_time{instance="a", plant="asleep"}', values: 0x30}
      - {series: 'taphole_heat_late_seconds{instance="a", plant="asleep", furnace="F1"}', values: 0+60x30}
    alert_rule_test:
      - {eval_time: 14m, alertname: TapholeHeatLate}
      - eval_time: 17m
        alertname: TapholeHeatLate
        exp_alerts:
          - exp_labels: {severity: warning, plant: north, furnace: F1}
            exp_annotations:
              summary: A heat of F1 at north is late
              runbook: docs/monitoring.md#tapholeheatlate
      - {eval_time: 22m, alertname: TapholeHeatLate}

  - name: Rejected events alert until they are dealt with, once however many workers count them
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 1x20}
      - {series: 'taphole_rejected_open{instance="a", plant="north"}', values: 3x9 0x10}
      - {series: 'taphole_rejected_open_without_plant{instance="a"}', values: 2x9 0x10}
      - {series: 'taphole_rejected_open_without_plant{instance="b"}', values: 2x9 0x10}
    alert_rule_test:
      - eval_time: 6m
        alertname: TapholeEventsRejected
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations:
              summary: "Open rejected events of north: 3"
              runbook: docs/monitoring.md#tapholeeventsrejected
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: "Open rejected events of no known plant: 2"
              runbook: docs/monitoring.md#tapholeeventsrejected
      - {eval_time: 11m, alertname: TapholeEventsRejected}

  - name: A doubted report alerts until it is voided
    interval: 1m
    input_series:
      - {series: 'taphole_ready{instance="a"}', values: 1x20}
      - {series: 'taphole_doubted_reports{instance="a", plant="north"}', values: 1x9 0x10}
    alert_rule_test:
      - eval_time: 6m
        alertname: TapholeReportsDoubted
        exp_alerts:
          - exp_labels: {severity: warning, plant: north}
            exp_annotations:
              summary: "Reports of north that are hard to believe: 1"
              runbook: docs/monitoring.md#tapholereportsdoubted
      - {eval_time: 11m, alertname: TapholeReportsDoubted}
