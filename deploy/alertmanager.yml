route:
  receiver: desk
  group_by: [alertname, instance]
  group_wait: 10s
  group_interval: 1m
  repeat_interval: 4h
  routes:
    # A jump goes out at once. Others that follow within seconds share one message.
    - matchers: ['alertname="StreamvolJump"']
      receiver: desk-jumps
      group_wait: 0s
      group_interval: 5s

# A lost connection explains the silence of that monitor's symbols.
inhibit_rules:
  - source_matchers: ['alertname="StreamvolDisconnected"']
    target_matchers: ['alertname="StreamvolFeedStale"']
    equal: [instance]

# Put your own address here, or use slack_configs, pagerduty_configs or email_configs.
receivers:
  - name: desk
    webhook_configs:
      - url: &desk http://127.0.0.1:5001/
  - name: desk-jumps
    webhook_configs:
      - url: *desk
        send_resolved: false # a jump does not recover
