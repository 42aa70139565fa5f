# One series for each plant, whichever worker plans it, so that a move neither ends an alert nor starts another.
# A ready worker's word counts first: one that is cut off may still claim a plant that it has lost.
# While no ready worker speaks for the plant, its last value stands for two minutes.
groups:
  - name: taphole-plants
    rules:
      - record: plant:taphole_working_time:max
        expr: |
          max by (plant) (taphole_working_time and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_working_time[2m]))
      - record: plant:taphole_shift_elapsed_seconds:max
        expr: |
          max by (plant) (taphole_shift_elapsed_seconds and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_shift_elapsed_seconds[2m]))
      - record: plant:taphole_report_interval_seconds:max
        expr: |
          max by (plant) (taphole_report_interval_seconds and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_report_interval_seconds[2m]))
      - record: plant:taphole_clock_timestamp_seconds:max
        expr: |
          max by (plant) (taphole_clock_timestamp_seconds and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_clock_timestamp_seconds[2m]))
      - record: plant:taphole_last_event_timestamp_seconds:max
        expr: |
          max by (plant) (taphole_last_event_timestamp_seconds and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_last_event_timestamp_seconds[2m]))
      - record: plant:taphole_replan_due_seconds:max
        expr: |
          max by (plant) (taphole_replan_due_seconds and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_replan_due_seconds[2m]))
      - record: plant:taphole_rejected_open:max
        expr: |
          max by (plant) (taphole_rejected_open and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_rejected_open[2m]))
      - record: plant:taphole_doubted_reports:max
        expr: |
          max by (plant) (taphole_doubted_reports and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_doubted_reports[2m]))
      - record: plant:taphole_melt_grams:max
        expr: |
          max by (plant) (taphole_melt_grams and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_melt_grams[2m]))
      - record: plant:taphole_melt_capacity_grams:max
        expr: |
          max by (plant) (taphole_melt_capacity_grams and on (instance) taphole_ready == 1)
          or max by (plant) (last_over_time(taphole_melt_capacity_grams[2m]))
      - record: plant_furnace:taphole_heat_late_seconds:max
        expr: |
          max by (plant, furnace) (taphole_heat_late_seconds and on (instance) taphole_ready == 1)
          or max by (plant, furnace) (last_over_time(taphole_heat_late_seconds[2m]))
      - record: plant_ahead:taphole_plan_pigged_grams:max
        expr: |
          max by (plant, ahead) (taphole_plan_pigged_grams and on (instance) taphole_ready == 1)
          or max by (plant, ahead) (last_over_time(taphole_plan_pigged_grams[2m]))
      - record: plant_machine:taphole_machine_up:max
        expr: |
          max by (plant, machine) (taphole_machine_up and on (instance) taphole_ready == 1)
          or max by (plant, machine) (last_over_time(taphole_machine_up[2m]))
