# Jupyter Book's settings. The title and the authors come from paper.yml.
only_build_toc_files: false
exclude_patterns: [_build, .venv, .git, data, docs, src, tests, benchmarks]
execute:
  execute_notebooks: "off"   # papermill runs the chapters
bibtex_bibfiles: [book/references.bib]
latex:
  use_jupyterbook_latex: false
html:
  home_page_in_navbar: true
  use_multitoc_numbering: false
sphinx:
  extra_extensions: [sbt_cpue.publish.extension]
  config:
    language: en
    smartquotes: false   # MyST curls the quotation marks instead, and leaves escaped ones alone
    numfig_secnum_depth: 0
    numfig_format: {figure: "Figure\_%s", table: "Table\_%s"}   # with a no-break space
    html_static_path: [book/static]
    html_css_files: [paper.css]
    html_copy_source: false
    html_show_copyright: false
    html_use_index: false
    html_show_search_summary: false   # a browser will not fetch the excerpts from a folder
    html_theme_options:
      home_page_in_toc: true
      navbar_persistent: []
      use_download_button: false
      search_bar_text: Search this paper
