"""Reads a page and submits its form as a browser would, without the cost of one."""

import re
from html.parser import HTMLParser


class Page(HTMLParser):
    """A response's main text, its links by their words, and the last form that it posts."""

    def __init__(self, client, response):
        super().__init__()
        self.client, self.status, self.html = client, response.status_code, response.text
        self.links, self.fields, self.buttons, self.action = [], {}, {}, None
        self._words, self._open, self._select = [], None, None
        self.feed(response.text.partition("<main>")[2])
        self.text = re.sub(r"\s+", " ", "".join(self._words))

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        self._words.append(" " * (tag in ("td", "th", "small", "option")))
        if tag == "form" and given.get("method") == "post":
            self.action, self.fields, self.buttons = given["action"], {}, {}
        elif tag == "input":
            is_sent = given.get("type") != "checkbox" or "checked" in given
            self.fields[given["name"]] = given.get("value", "") if is_sent else None
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and self._select and ("selected" in given or self._select not in self.fields):
            self.fields[self._select] = given["value"]
        elif tag in ("a", "button"):
            self._open = given, len(self._words)

    def handle_endtag(self, tag):
        if tag == "select":
            self._select = None
        elif tag in ("a", "button"):
            given, words = self._open[0], "".join(self._words[self._open[1] :])
            if tag == "a":
                self.links.append((words, given["href"]))
            else:
                self.buttons[words] = {given["name"]: given["value"]} if "name" in given else {}

    def handle_data(self, data):
        self._words.append(data)

    def href(self, words):
        return next(href for each, href in self.links if each == words)

    def follow(self, words):
        return visit(self.client, self.href(words))

    def press(self, button, files=None, **typed):
        assert set(typed) <= set(self.fields), f"the form has only {list(self.fields)}"
        assert button in self.buttons, self.text
        sent = {name: value for name, value in (self.fields | typed).items() if value is not None}
        response = self.client.post(
            self.action, data=sent | self.buttons[button], files=files, follow_redirects=True
        )
        return Page(self.client, response)


def visit(client, path):
    return Page(client, client.get(path))
