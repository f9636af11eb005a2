# Alerts on the metrics of lmx-serv. Name this file under rule_files in prometheus.yml.
groups:
  - name: seatwarden
    rules:
      # A license lasts to the end of its last day, which counts as 0 days left.
      - record: seatwarden:unrenewed_license_days_left
        expr: floor((seatwarden_license_expiry_timestamp_seconds - time()) / 86400) and seatwarden_license_renewed == 0

      - alert: SeatwardenLicenseExpiresIn30Days
        expr: seatwarden:unrenewed_license_days_left <= 30 > 7
        labels:
          severity: info
        annotations:
          summary: "{{ $labels.feature }} of {{ $labels.vendor }} expires in {{ $value }} days, and has no renewal."

      - alert: SeatwardenLicenseExpiresIn7Days
        expr: seatwarden:unrenewed_license_days_left <= 7 > 1
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.feature }} of {{ $labels.vendor }} expires in {{ $value }} days, and has no renewal."

      # It falls silent a week after the end, since the license may have been let go.
      - alert: SeatwardenLicenseExpiresIn1Day
        expr: seatwarden:unrenewed_license_days_left <= 1 >= -7
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.feature }} of {{ $labels.vendor }} expires by tomorrow or has expired, and has no renewal."

      # A target is one of ours if its job is named so, or if it has given our metrics within the last week.
      - alert: SeatwardenServerDown
        expr: (up == 0) and on (job, instance) (up{job=~"(?i).*seatwarden.*"} or last_over_time(seatwarden_ready[7d]))
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "The license server {{ $labels.instance }} does not answer."

      - alert: SeatwardenHalNobodyServes
        expr: max by (job, instance) (seatwarden_hal_role{role="serving"}) == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} sees no server of its HAL group that serves."

      # Longer than a restart for an upgrade takes.
      - alert: SeatwardenHalMemberOut
        expr: seatwarden_hal_up == 0
        for: 2m
        labels:
          severity: warning
        annotations:
          summary: "HAL server {{ $labels.server }} is out, so the group cannot lose another."

      - alert: SeatwardenStateMissing
        expr: seatwarden_state_missing == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.instance }} cannot find its state, and grants nothing new. Its log says what to do."

      - alert: SeatwardenDiskFull
        expr: seatwarden_state_writable == 0 or seatwarden_hal_out{cause="disk"} == 1 or seatwarden_disk_free_bytes < 1e6
        labels:
          severity: critical
        annotations:
          summary: "A disk is full or failing. The log of {{ $labels.instance }} says which."

      - alert: SeatwardenDiskNearlyFull
        expr: seatwarden_disk_free_bytes < 200e6 >= 1e6
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "The {{ $labels.use }} disk of {{ $labels.instance }} has less than 200 MB left."
