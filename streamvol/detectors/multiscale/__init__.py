"""The default jump rule: the Xue-Gençay statistic at many scales, then confirmation in time.

docs/alarms.md explains how an alarm is decided.
"""
