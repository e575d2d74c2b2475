# Jupyter Book's settings. The title and the authors come from paper.yml.
only_build_toc_files: false
exclude_patterns: [_build, .venv, .git, data, docs, src, tests, benchmarks]
execute:
  execute_notebooks: "off"   # papermill runs the chapters
bibtex_bibfiles: [book/references.bib]
parse:
  myst_enable_extensions: [colon_fence, dollarmath]
latex:
  use_jupyterbook_latex: false
html:
  home_page_in_navbar: true
  use_multitoc_numbering: false
sphinx:
  extra_extensions: [sbt_cpue.publish.extension]
  config:
    language: en
    smartquotes: false
    numfig_secnum_depth: 0
    numfig_format: {figure: "Figure\_%s", table: "Table\_%s"}   # with a no-break space
    bibtex_reference_style: sbt_cpue
    bibtex_default_style: sbt_cpue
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
