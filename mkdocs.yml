# The manual as a site: `mkdocs build`, or `mkdocs serve` while writing. Any warning fails the build.
site_name: DP Control Studio
site_dir: build/site
strict: true
# Plain files, so that the site also opens from a folder.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false # It would come from a CDN.
exclude_docs: |
  *.py
  __pycache__/
hooks:
  - docs/home.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            # Members that only dpcore itself uses.
            filters: ["!^_", "!^(adversary|against|at_limit|canonical|key|levels|performance_limits)$"]
            heading_level: 2
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_source: false
