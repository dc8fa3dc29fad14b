#let invoice = json(bytes(sys.inputs.invoice))
#let (ink, grey, rule, tint, alert) = (rgb("17324d"), luma(95), luma(205), rgb("edf2f7"), rgb("9b1c1c"))
#set document(title: invoice.title + " " + invoice.number, date: none)
#set text(font: "Libertinus Serif", size: 10pt, lang: "en", region: "au", number-width: "tabular")
#set page(paper: "a4", margin: (x: 22mm, top: 18mm, bottom: 22mm), footer: context text(8.5pt, grey,
  grid(columns: (1fr, auto), column-gutter: 6mm,
    [Invoice #invoice.number. #invoice.footer],
    [Page #counter(page).display("1 of 1", both: true)],
  ),
))
#set table(stroke: none, inset: (x: 0pt, y: 3pt), column-gutter: 0pt)
// A very long word may break anywhere, so that it cannot run into the next column.
#show regex("\S{26,}"): word => word.text.clusters().map(box).join()
#let head(..titles) = table.header(..titles.pos().map(title => text(9pt, grey, smallcaps(title))), table.hline(stroke: 0.7pt + ink))
#let money((direction, dollars)) = [#text(9pt, grey, direction) #box(width: 25mm, align(right, dollars))]
#let small(words) = text(9pt, grey, words)
#let section(title, aside: "") = block(above: 7mm, below: 2.5mm, sticky: true,
  grid(columns: (1fr, auto), column-gutter: 4mm, align: bottom, text(12pt, ink, strong(title)), text(ink, aside)),
)
#let labelled(pairs, style: it => it) = table(columns: (35mm, 1fr),
  ..pairs.map(((title, value)) => (text(grey, title), style(value))).flatten(),
)
#let items(lines, amount, ..totals) = table(columns: (1fr, 38mm, 40mm), align: (left, left, right),
  head("Item", "Variable", "Dollars"),
  ..lines.map(((title, variable, dollars)) => (title, small(variable), amount(dollars))).flatten(),
  ..totals,
)

#grid(columns: (1fr, auto), column-gutter: 6mm, align: (left + bottom, right + bottom),
  par(leading: 0.4em, text(if invoice.title.len() > 30 { 16pt } else { 22pt }, ink, strong(invoice.title))),
  text(grey)[Wholesale Electricity Market],
)
#line(length: 100%, stroke: 1.2pt + ink)
#if invoice.denial != "" { block(text(alert, strong(invoice.denial))) }

#grid(columns: (1fr, 1fr), column-gutter: 8mm, ..invoice.parties.map(party => {
  small(party.role)
  for each in (if party.name != "" { (strong(party.name),) } else { () }) + party.lines { linebreak(); each }
}))
#v(2mm)
#grid(columns: (1fr, 56mm), column-gutter: 6mm,
  labelled((("Invoice number", invoice.number),) + invoice.details),
  block(fill: tint, inset: 5mm, radius: 2pt, width: 100%, align(right)[
    #invoice.direction \
    #v(1mm)
    #text(18pt, ink, strong(invoice.payable))
  ]),
)

#if invoice.payment != none {
  block(above: 5mm, stroke: 0.5pt + rule, inset: 4mm, radius: 2pt, width: 100%, breakable: false,
    grid(columns: (62mm, 1fr), column-gutter: 6mm,
      [#text(12pt, ink, strong(invoice.payment.title)) \ #small(invoice.payment.words)],
      labelled(invoice.payment.details, style: strong),
    ),
  )
}

#for part in invoice.supplies {
  section(part.title, aside: part.kind)
  block(breakable: false, {
    items(part.lines, it => it,
      table.hline(stroke: 0.5pt + rule),
      ..part.totals.enumerate().map(((place, row)) => {
        let (title, dollars) = if place == 2 { row.map(strong) } else { row }
        (table.cell(colspan: 2, title), dollars)
      }).flatten(),
    )
    if part.note != "" { block(above: 2mm, text(9pt, part.note)) }
  })
}

#if invoice.untaxed.len() > 0 {
  section[Amounts that bear no GST]
  block(breakable: false, items(invoice.untaxed, money))
}

#section[Total]
#block(breakable: false)[
  #table(columns: (1fr, 40mm), align: (left, right),
    table.hline(stroke: 0.7pt + ink),
    ..invoice.subtotals.map(((title, amount)) => (title, money(amount))).flatten(),
    table.hline(stroke: 0.5pt + rule),
    ..invoice.totals.map(((title, amount)) => (strong(title), strong(money(amount)))).flatten(),
    table.hline(stroke: 0.5pt + rule),
    ..invoice.standing.map(((title, amount)) => (text(grey, title), text(grey, money(amount)))).flatten(),
  )
  #small[Amounts are in Australian dollars, which #invoice.participant pays to AEMO or receives from AEMO (WEM Rules 9.18.2). The Settlement Statement gives the quantities. #invoice.caveat]
]

#if invoice.reason != "" {
  section[Why it changed]
  block(below: 3mm, sticky: invoice.causes.len() > 0, invoice.reason)
  if invoice.causes.len() > 0 {
    table(columns: (1fr, 34mm, 40mm), align: (left, left, right), inset: (x, y) => (y: 2.8pt, right: if x < 2 { 4mm } else { 0pt }),
      head("Cause", "Recorded by", "Dollars"),
      ..invoice.causes.map(((what, note, actor, amount)) => (
        { what; if note != "" { linebreak(); small(emph(note)) } }, actor, money(amount),
      )).flatten(),
    )
  }
}

#if invoice.amendments != "" { block(above: 6mm, small(invoice.amendments)) }
