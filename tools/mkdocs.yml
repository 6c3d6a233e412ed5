# `make docs`. site_hooks.py adds the navigation, from docs/index.md, and the generated reference.
site_name: lifedist
docs_dir: ../docs
site_dir: ../build/site
# Links name files, so the pages open from the disk too.
use_directory_urls: false
hooks: [site_hooks.py]

theme:
  name: material
  font: false
  palette: { primary: blue grey }
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [manual.css]
extra:
  generator: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # GitHub's anchors, so that one link serves in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          # The source is read and not imported, so the kernel need not be built.
          paths: [../src, ..]
          options:
            allow_inspection: false
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            extensions: [site_docstrings.py]
            filters: ["!^_", "^__call__$"]
            inherited_members: true
            separate_signature: true
            line_length: 80
            show_bases: false
            show_root_heading: true
            show_source: false
