// The look of the PDF. The build calls the functions below; change their bodies, but keep their arguments.

#let navy = rgb("#143c5c")
#let warning = rgb("#b34700")

#let listing(title, kind) = context {
  let entries = query(<exhibit>).filter(entry => entry.value.kind == kind)
  if entries.len() > 0 {
    block(above: 1.6em, below: 0.8em, sticky: true, text(13pt, navy, weight: "bold", title))
    set text(9.5pt)
    set par(justify: false)
    grid(
      columns: (2em, 1fr, 2em), row-gutter: 0.5em, align: (left, left, right + bottom),
      ..entries.map(entry => (
        entry.value.number,
        link(entry.location(), entry.value.title) + box(width: 1fr, repeat(gap: 0.3em)[.]),
        link(entry.location(), str(counter(page).at(entry.location()).first())),
      )).flatten(),
    )
  }
}

#let paper(
  title: "", authors: "", affiliation: "", document-number: "", meeting: "", date: "", notice: "", more-fonts: (), body,
) = {
  set document(title: title, author: authors, date: none)
  set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans", ..more-fonts), size: 10.5pt, lang: "en", region: "gb")
  set par(justify: true, leading: 0.6em, spacing: 0.95em)
  set page(paper: "a4", margin: (x: 2.5cm, top: 2.5cm, bottom: 2.3cm))
  show raw: set text(font: ("DejaVu Sans Mono", ..more-fonts), size: 0.95em)
  show heading: set text(navy, hyphenate: false)
  show heading: set par(justify: false)
  show heading.where(level: 1): set text(14pt)
  show heading.where(level: 2): set text(11.5pt)
  show heading: set block(above: 1.5em, below: 0.8em)

  page({
    set par(justify: false)
    set text(hyphenate: false)
    align(right, text(12pt, weight: "bold", document-number))
    v(2fr)
    text(25pt, navy, weight: "bold", title)
    line(length: 100%, stroke: 1pt + navy)
    par(text(14pt, authors))
    par(text(12pt, affiliation))
    if notice != "" {
      v(1.5cm)
      block(stroke: 1pt + warning, inset: 12pt, width: 100%, text(13pt, warning, weight: "bold", notice))
    }
    v(3fr)
    par(text(12pt, meeting))
    par(text(12pt, date))
  })

  set page(
    numbering: "1",
    header: {
      set text(8.5pt)
      set par(justify: false)
      let running = if title.clusters().len() > 80 { title.clusters().slice(0, 78).join() + "…" } else { title }
      grid(
        columns: (1fr, auto), column-gutter: 1em,
        if notice == "" { running } else { text(warning, weight: "bold", notice) }, document-number,
      )
      v(-0.5em)
      line(length: 100%, stroke: 0.4pt)
    },
  )
  counter(page).update(2)
  block(below: 0.8em, text(13pt, navy, weight: "bold")[Contents])
  outline(title: none, depth: 1)
  listing("Figures", "Figure")
  listing("Tables", "Table")
  pagebreak()

  show link: it => if type(it.dest) == label { box(it) } else { it }
  body
}

#let part(title) = {
  block(above: 2.2em, below: 0.4em, sticky: true, width: 100%, stroke: (bottom: 1pt + navy), inset: (bottom: 6pt),
    text(17pt, navy, weight: "bold", title))
}

#let captioned(kind, anchor, number, title, caption) = if number != "" {
  set text(9.5pt)
  set align(left)
  block(width: 100%, above: 0.7em, below: 0.7em, sticky: kind == "Table")[
    #metadata((kind: kind, number: number, title: title))<exhibit>*#kind #number.* #caption
  ]
}

#let anchored(anchor) = [#metadata(none)#label(anchor)]

#let exhibit-figure(anchor, number, title, files, alt, caption) = for (page, file) in files.enumerate() {
  block(width: 100%, above: 1.1em, below: 1.3em, breakable: false, {
    if page == 0 { anchored(anchor) }
    block(below: 0.5em, image(file, width: 100%, alt: alt))
    if page == 0 { captioned("Figure", anchor, number, title, caption) } else { text(9.5pt)[*Figure #number*, continued.] }
  })
}

#let exhibit-table(anchor, number, title, sides, cells, caption) = {
  let content = {
    anchored(anchor)
    captioned("Table", anchor, number, title, caption)
    set text(9pt, hyphenate: false)
    set par(justify: false, leading: 0.45em)
    show table.cell.where(y: 0): strong
    align(center, table(
      columns: sides.len(), stroke: none, inset: (x: 5pt, y: 2.5pt),
      align: (x, y) => sides.at(x) + if y == 0 { bottom } else { top },
      table.header(table.hline(stroke: 0.8pt), ..cells.slice(0, sides.len()), table.hline(stroke: 0.4pt)),
      ..cells.slice(sides.len()),
      table.hline(stroke: 0.8pt),
    ))
  }
  // A short table stays in one piece.
  block(width: 100%, above: 1.3em, below: 1.3em, breakable: cells.len() > 12 * sides.len(), content)
}

#let numbered(anchor, number, equation) = block(width: 100%, {
  anchored(anchor)
  grid(columns: (2em, 1fr, 2em), align: (left, center, right + horizon), [], equation, if number != "" [(#number)])
})

#let reference(anchor, entry) = block(below: 0.7em, {
  anchored(anchor)
  par(hanging-indent: 1.5em, justify: false, text(10pt, entry))
})
