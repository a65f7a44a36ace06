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
  - Learn:
      - tutorial.md
      - how-to.md
      - glossary.md
  - Clean a file:
      - dashboard.md
      - cli.md
      - library.md
      - maintenance-log.md
  - Keep a record: sites.md
  - What is done to it:
      - reading.md
      - profiles.md
      - cleaning.md
      - detection.md
      - writing.md
      - report.md
  - Methods:
      - methods.md
      - seasonal.md
      - flow-detectors.md
      - reconstruction.md
      - plugins.md
  - Ask the data:
      - leaks.md
      - abnormal-days.md
      - meter-breaks.md
      - water-balance.md
  - Run it as a service:
      - databases.md
      - http-api.md
      - streams.md
      - fleets.md
      - server.md
  - Background:
      - benchmarks.md
      - replications.md
      - architecture.md
