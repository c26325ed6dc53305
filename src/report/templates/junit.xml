<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="{{ name }}" tests="{{ cases | length }}" failures="{{ failures }}" errors="0">
<testsuite name="{{ name }}" tests="{{ cases | length }}" failures="{{ failures }}" errors="0" skipped="{{ skipped }}">
{% for case in cases -%}
<testcase classname="{{ name }}" name="{{ case.name }}">
{%- if case.failure %}<failure message="{{ case.failure }}">{{ case.details }}</failure>
{%- elif case.skipped %}<skipped message="{{ case.skipped }}"/>
{%- elif case.details %}<system-out>{{ case.details }}</system-out>
{%- endif %}</testcase>
{% endfor -%}
</testsuite>
</testsuites>
