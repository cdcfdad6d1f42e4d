# Example alert rules for the metrics of "vtstation monitor". Add this file to rule_files in prometheus.yml.
groups:
  - name: vtstation
    rules:
      - alert: VtstationDeviceDrift
        expr: vtstation_monitor_drift{simulated="false"} == 1 unless vtstation_monitor_station_drift == 1
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.parameter }} of {{ $labels.device }} on {{ $labels.station }} has drifted"

      - alert: VtstationStationDrift
        expr: max by (instance, station) (vtstation_monitor_station_drift{simulated="false"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "The reference and a device on {{ $labels.station }} moved together: check the station"

      - alert: VtstationOutOfLimits
        expr: vtstation_monitor_out_of_limits{simulated="false"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.station }} is out of limits"

      - alert: VtstationMeasurementFailed
        expr: vtstation_monitor_failed_nights{simulated="false"} >= 1
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.device }} on {{ $labels.station }} could not be measured for {{ $value }} nights"

      # This goes by the clock, because a station that does not run cannot update its text file.
      - alert: VtstationNightMissed
        expr: time() - vtstation_monitor_last_night_timestamp_seconds{simulated="false"} > 1.5 * vtstation_monitor_interval_seconds
        labels: {severity: warning}
        annotations:
          summary: "The plan {{ $labels.plan }} on {{ $labels.station }} has not run for {{ $value | humanizeDuration }}"

      - alert: VtstationLogbookDamaged
        expr: vtstation_monitor_unreadable_entries > 0
        labels: {severity: info}
        annotations:
          summary: "Part of the logbook on {{ $labels.instance }} cannot be read: see vtstation monitor status"
