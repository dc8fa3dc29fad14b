#let invoice = json(bytes(sys.inputs.invoice))
#let (ink, grey, rule) = (rgb("17324d"), luma(95), luma(205))
#set document(title: invoice.title + " " + invoice.number, date: none)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "au", number-width: "tabular")
#set page(paper: "a4", margin: (x: 22mm, y: 20mm), footer: context text(8.5pt, grey)[
  #invoice.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)
])
#set table(stroke: none, inset: (x: 0pt, y: 3.2pt), column-gutter: 0pt)
#let head(..titles) = table.header(..titles.pos().map(title => text(9pt, grey, smallcaps(title))), table.hline(stroke: 0.7pt + ink))
#let money((direction, dollars)) = [#text(9pt, grey, direction) #box(width: 25mm, align(right, dollars))]
#let section(title) = block(above: 8mm, below: 3mm, sticky: true, text(12pt, ink, strong(title)))

#grid(columns: (1fr, auto), align: (left + bottom, right + bottom),
  text(24pt, ink, strong(invoice.title)),
  text(grey)[Wholesale Electricity Market \ #invoice.number],
)
#line(length: 100%, stroke: 1.2pt + ink)
#v(2mm)
#grid(columns: (1fr, 56mm), column-gutter: 6mm,
  table(columns: (37mm, 1fr),
    text(grey)[Rule Participant], strong(invoice.participant),
    ..invoice.details.map(((title, value)) => (text(grey, title), value)).flatten(),
  ),
  block(fill: rgb("edf2f7"), inset: 5mm, radius: 2pt, width: 100%, align(right)[
    #invoice.direction \
    #v(1mm)
    #text(19pt, ink, strong(invoice.payable))
  ]),
)

#section[Amounts]
#table(columns: (1fr, 38mm, 40mm), align: (left, left, right),
  head("Item", "Variable", "Dollars"),
  ..invoice.lines.map(((title, variable, amount)) => (title, text(9pt, grey, variable), money(amount))).flatten(),
  table.hline(stroke: 0.7pt + ink),
  ..invoice.totals.map(((title, amount)) => (table.cell(colspan: 2, strong(title)), strong(money(amount)))).flatten(),
)
#text(9pt, grey)[Each amount is one that #invoice.participant pays to AEMO, or receives from AEMO (WEM Rules 9.18.2). #invoice.caveat]

#if invoice.causes.len() > 0 [
  #section[Why it changed]
  #table(columns: (1fr, 34mm, 40mm), align: (left, left, right), inset: (x, y) => (y: 3.2pt, right: if x < 2 { 4mm } else { 0pt }),
    head("Cause", "Recorded by", "Dollars"),
    ..invoice.causes.map(((what, note, actor, amount)) => (
      { what; if note != "" { linebreak(); text(9pt, grey, emph(note)) } }, actor, money(amount),
    )).flatten(),
  )
]

#section[Account]
#table(columns: (1fr, 40mm), align: (left, right), table.hline(stroke: 0.5pt + rule), ..invoice.standing.map(((title, amount)) => (title, money(amount))).flatten())

#if invoice.amendments != "" { block(above: 8mm, text(9pt, grey, invoice.amendments)) }
