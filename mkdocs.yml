site_name: AutoMTS
theme:
  name: readthedocs
  highlightjs: false  # it would be loaded from another host

exclude_docs: |
  *.py
  __pycache__/

extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Clean a file:
      - tutorial.md
      - dashboard.md
      - how-to.md
      - reading.md
      - profiles.md
      - cleaning.md
      - detection.md
      - maintenance-log.md
      - writing.md
      - report.md
  - Keep a site:
      - sites.md
      - server.md
  - Find leaks:
      - leaks.md
      - abnormal-days.md
  - Draw up a balance:
      - water-balance.md
      - meter-breaks.md
  - Automate:
      - cli.md
      - library.md
      - databases.md
      - http-api.md
      - streams.md
      - fleets.md
  - Look up:
      - glossary.md
      - reference.md
  - How it works:
      - reading-rules.md
      - judge.md
      - methods.md
      - seasonal.md
      - flow-detectors.md
      - reconstruction.md
      - leaks-method.md
      - abnormal-days-method.md
      - meter-breaks-method.md
      - water-balance-method.md
      - stream-details.md
      - server-details.md
  - Check and change it:
      - benchmarks.md
      - replications.md
      - plugins.md
      - architecture.md
