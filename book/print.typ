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
      columns: (2.4em, 1fr, 2em), row-gutter: 0.5em, align: (left, left, right + bottom),
      ..entries.map(entry => (
        entry.value.number,
        link(entry.location(), entry.value.title) + box(width: 1fr, repeat(gap: 0.3em)[.]),
        link(entry.location(), str(counter(page).at(entry.location()).first())),
      )).flatten(),
    )
  }
}

// The contents of a paper that has no page for them.
#let short-contents() = block(above: 0.6em, below: 1.2em, width: 100%, stroke: (y: 0.4pt), inset: (y: 0.5em), context {
  set text(9pt)
  set par(justify: false)
  let entries = query(heading.where(level: 1)).map(entry => block(spacing: 0.5em, link(entry.location(), {
    entry.body
    box(width: 1fr, inset: (x: 0.3em), repeat(gap: 0.3em)[.])
    str(counter(page).at(entry.location()).first())
  })))
  let all = (block(spacing: 0.5em, text(navy, weight: "bold")[Contents]), ..entries)
  grid(columns: (1fr, 1fr), column-gutter: 2em, ..all.chunks(calc.ceil(all.len() / 2)).map(array.join))
})

// `form` is "paper", "supplement", or "whole" for a book that is one document.
#let paper(
  title: "", authors: "", affiliation: "", document-number: "", meeting: "", date: "", notice: "", more-fonts: (),
  styled-title: [], running-title: [], form: "whole", body,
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
  show quote.where(block: true): set block(above: 1.1em, below: 1.1em)
  show quote.where(block: true): it => block(stroke: (left: 1.5pt + luma(190)), inset: (left: 1em, y: 0.3em), it.body)

  let alert(size) = if notice != "" {
    block(stroke: 1pt + warning, inset: size * 0.8, width: 100%, text(size, warning, weight: "bold", notice))
  }
  set page(numbering: "1", header: context if here().page() > 1 {
    set text(8.5pt)
    set par(justify: false)
    grid(
      columns: (1fr, auto), column-gutter: 1em,
      if notice == "" { running-title } else { text(warning, weight: "bold", notice) }, document-number,
    )
    v(-0.5em)
    line(length: 100%, stroke: 0.4pt)
  })

  if form == "paper" {
    set par(justify: false, spacing: 0.7em)
    set text(hyphenate: false)
    // In the top margin, as on the other pages, to leave the page to the summary.
    place(top + right, dy: -1.9em, text(12pt, weight: "bold", document-number))
    block(above: 1.2em, below: 1em, text(18pt, navy, weight: "bold", styled-title))
    par(text(12pt, authors))
    if affiliation != "" { par(affiliation) }
    par((meeting, date).filter(part => part != "").join(", "))
    alert(10.5pt)
    v(0.5em)
  } else {
    page(numbering: none, {
      set par(justify: false)
      set text(hyphenate: false)
      align(right, text(12pt, weight: "bold", document-number))
      v(2fr)
      text(25pt, navy, weight: "bold", styled-title)
      line(length: 100%, stroke: 1pt + navy)
      par(text(14pt, authors))
      par(text(12pt, affiliation))
      v(1.5cm)
      alert(13pt)
      v(3fr)
      par(text(12pt, meeting))
      par(text(12pt, date))
    })
    block(below: 0.8em, text(13pt, navy, weight: "bold")[Contents])
    outline(title: none, depth: 1)
    listing("Figures", "Figure")
    listing("Tables", "Table")
    if form == "whole" { pagebreak() }
  }

  show link: it => if type(it.dest) == label { box(it) } else { it }
  body
}

#let part(title) = {
  block(above: 2.2em, below: 0.4em, sticky: true, width: 100%, stroke: (bottom: 1pt + navy), inset: (bottom: 6pt),
    text(17pt, navy, weight: "bold", title))
}

#let captioned(kind, anchor, number, title, caption) = if number != "" or caption != [] {
  set text(9.5pt)
  set align(left)
  block(width: 100%, above: 0.7em, below: 0.7em, sticky: kind == "Table", {
    if number != "" [#metadata((kind: kind, number: number, title: title))<exhibit>*#kind #number.* ]
    caption
  })
}

#let anchored(anchor) = [#metadata(none)#label(anchor)]

// Whether the exhibit began on an earlier page.
#let is-continued(anchor) = here().page() > locate(label(anchor)).page()

#let continued(kind, number) = if number != "" { text(9.5pt)[*#kind #number*, continued.] }

// An exhibit that is drawn to suit the room on the page.
#let spaced(draw) = block(width: 100%, above: 1.3em, below: 1.4em, layout(draw))

// The files of a figure's parts, in groups that each fit on a page.
#let by-page(files, width) = {
  let (pages, filled) = (((),), 0pt)
  for file in files {
    let height = measure(image(file, width: width)).height
    if filled > 0pt and filled + height > 22cm { pages.push(()); filled = 0pt }
    pages.last().push(file)
    filled += height
  }
  pages
}

#let figure-page(files, alt, above, below) = block(width: 100%, above: 1.1em, below: 1.3em, breakable: false, {
  above
  for file in files { block(below: 0.5em, image(file, width: 100%, alt: alt)) }
  below
})

// A figure of a chapter, in one part or several. Each page names it once, under the last part on that page.
#let exhibit-figure(anchor, number, title, files, alt, caption) = spaced(room => {
  let (first, ..later) = by-page(files, room.width)
  figure-page(first, alt, anchored(anchor), captioned("Figure", anchor, number, title, caption))
  for parts in later { figure-page(parts, alt, none, continued("Figure", number)) }
})

// The space beside a float, in ems. The build tries others, and at last "none", if Typst fails on a page's floats.
#let clearance = sys.inputs.at("clearance", default: "1.5")

// It goes to the first page with room for it, and the text closes up. Only text can be longer than a page, so such a
// body stays in its place and breaks.
#let floating(name, body) = context if clearance != "none" and measure(body, width: 16cm).height < 24.5cm {
  // Not above the title of its chapter. The side does not change the page, so Typst settles it at the second pass.
  let last-page(found) = if found.len() > 0 { found.last().location().page() }
  let own = last-page(query(label(name)))
  // Nor above the rest of a long table, which may have begun on the page before.
  let table-ends = query(<table-end>).map(end => end.location().page())
  let is-low = own in table-ends or own == last-page(query(heading.where(level: 1).before(here())))
  place(if is-low { bottom } else { top }, float: true, clearance: float(clearance) * 1em, {
    block(width: 100%, align(left, anchored(name) + body))
  })
} else {
  place.flush()
  body
}

// A figure of a chapter that floats page by page, with the author's comment. `draw` is exhibit-figure.
#let floating-figure(anchor, number, title, files, alt, caption, draw, comment) = context {
  let (first, ..later) = by-page(files, 16cm)
  let pages = (
    draw(anchor, number, title, first, alt, caption),
    ..later.map(parts => figure-page(parts, alt, none, continued("Figure", number))),
  )
  pages.last() += comment
  pages.enumerate().map(((at, body)) => floating(anchor + "-" + str(at), body)).join()
}

// A figure of the author's, whose pictures have their own sizes.
#let any-figure(anchor, number, title, caption, body) = block(width: 100%, above: 1.1em, below: 1.3em, breakable: false, {
  anchored(anchor)
  align(center, body)
  captioned("Figure", anchor, number, title, caption)
})

// A table whose first three and last three rows stay together, so that no page has only one or two of its rows.
// An empty cell that cannot break spans them, in a further column of no width. A table with merged cells is left alone.
#let tied(body, width) = {
  let parts = if body.func() == [].func() { body.children.filter(part => part != [ ]) } else { (body,) }
  if parts.len() != 1 or parts.first().func() != table { return body }
  let (children, columns, ..look) = parts.first().fields()
  let only(kind, among) = among.filter(child => child.func() == kind)
  let heads = only(table.cell, only(table.header, children).map(header => header.children).flatten())
  let cells = only(table.cell, children)
  let is-merged(cell) = cell.at("rowspan", default: 1) > 1 or cell.at("colspan", default: 1) > 1
  if cells == () or (heads + cells).any(is-merged) or only(table.footer, children) != () { return body }

  let tie(count) = table.cell(rowspan: count, breakable: count == 1, inset: 0pt)[]
  let loose(rows) = rows.map(row => (..row, tie(1))).flatten()
  let together(rows) = {
    if measure(table(columns: columns, ..rows.flatten()), width: width).height > 15cm { return loose(rows) }
    (rows.first(), tie(rows.len()), rows.slice(1)).flatten()
  }
  let rows = cells.chunks(columns.len())
  let all = if rows.len() < 6 { together(rows) } else {
    together(rows.slice(0, 3)) + loose(rows.slice(3, -3)) + together(rows.slice(-3))
  }
  let header = if heads != () { (table.header(..loose(heads.chunks(columns.len())), table.hline()),) }
  table(..look, columns: (..columns, 0pt), ..header, ..all)
}

// Any table. A short one stays in one piece, and a long one says on each later page that it is continued.
#let any-table(anchor, number, title, caption, body, small: false) = spaced(room => {
  let ruled(body) = {
    set text(if small { 6.5pt } else { 9pt }, hyphenate: false)
    set par(justify: false, leading: 0.45em)
    set table(stroke: none, inset: (x: if small { 2pt } else { 5pt }, y: 2.5pt))
    set table.hline(stroke: 0.4pt)
    show table: set align(left)
    align(center, block(stroke: (y: 0.8pt), body))
  }
  let is-long = measure(ruled(body), width: room.width).height > 7cm
  block(width: 100%, breakable: is-long, {
    block(sticky: true, below: 0pt, anchored(anchor))
    captioned("Table", anchor, number, title, caption)
    let again = context if is-continued(anchor) { block(inset: (bottom: 0.7em), continued("Table", number)) }
    let long = ruled(context tied(body, room.width)) + [#metadata(none)<table-end>]
    if is-long { grid(columns: 100%, grid.header(again), long) } else { ruled(body) }
  })
})

// A numbered table with one row of headings and no merged cells.
#let exhibit-table(anchor, number, title, sides, cells, caption) = any-table(anchor, number, title, caption, table(
  columns: sides.len(),
  align: (x, y) => sides.at(x, default: left) + if y == 0 { bottom } else { top },
  table.header(..cells.slice(0, sides.len()), table.hline(stroke: 0.4pt)),
  ..cells.slice(sides.len()),
))

// A table in which some rows stand out. They are counted from 0, with the headings, and start in bold already.
#let marked-rows(rows, exhibit) = {
  set table(fill: (x, y) => if y in rows { luma(230) })
  set table.cell(breakable: false)
  exhibit
}

#let horizontalrule = align(center, line(length: 30%, stroke: 0.4pt))

// A displayed equation. One that is wider than the page is made smaller.
#let numbered(anchor, number, equation) = block(width: 100%, {
  anchored(anchor)
  let fitted = layout(room => {
    let width = measure(equation).width
    if width > room.width { scale(room.width / width * 100%, reflow: true, box(width: width, equation)) } else { equation }
  })
  grid(columns: (2em, 1fr, 2em), align: (left, center, right + horizon), [], fitted, if number != "" [(#number)])
})

#let reference(anchor, entry) = block(below: 0.7em, {
  anchored(anchor)
  par(hanging-indent: 1.5em, justify: false, text(10pt, entry))
})
