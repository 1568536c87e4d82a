"""A window for the manual's pages, which come with the plugin and need no network."""

from __future__ import annotations

import re
from pathlib import Path

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QTextCharFormat,
    QTextCursor,
    QTextTable,
    QTextTableFormat,
)
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.hooks import MANUAL
from ..algorithms.text import NAME, tr

DOCS = Path(__file__).resolve().parent.parent / "docs"
CONTENTS = "../README.md#documentation"
WIDTH, HEIGHT = 900, 750  # pixels
LINK = "#0b57d0"


class Manual(QObject):
    """Answers the dialogs' Help buttons from when it is made until `remove`."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.dialog = QDialog(window)
        self.dialog.setWindowTitle(NAME)
        self.dialog.resize(WIDTH, HEIGHT)
        self.page = _Page()
        self._trail = list[QUrl]()
        self.page.anchorClicked.connect(self._follow)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.dialog.close)
        role = QDialogButtonBox.ButtonRole.ResetRole
        buttons.addButton(tr("Back"), role).clicked.connect(self._back)
        buttons.addButton(tr("Contents"), role).clicked.connect(lambda: self.open(CONTENTS))
        layout = QVBoxLayout(self.dialog)
        layout.addWidget(self.page)
        layout.addWidget(buttons)
        QDesktopServices.setUrlHandler(MANUAL, self, "open_link")

    def remove(self) -> None:
        QDesktopServices.unsetUrlHandler(MANUAL)
        sip.delete(self.dialog)

    @pyqtSlot(QUrl)
    def open_link(self, link: QUrl) -> None:
        self.open(link.path())

    def open(self, page: str) -> None:
        """`page` is a file under docs, perhaps with a # and a heading."""
        self._show(QUrl.fromLocalFile(f"{DOCS}/").resolved(QUrl(page)))

    def _follow(self, link: QUrl) -> None:
        target = self._trail[-1].resolved(link)
        if target.isLocalFile() and target.path().endswith(".md"):
            self._show(target)
        else:
            QDesktopServices.openUrl(target)

    def _back(self) -> None:
        if len(self._trail) > 1:
            self._trail.pop()
            self._show(self._trail.pop())

    def _show(self, url: QUrl) -> None:
        self._trail.append(url)
        self.dialog.show()
        self.dialog.raise_()
        self.page.read(Path(url.toLocalFile()), url.fragment())


class _Page(QTextBrowser):
    """Black on white in any theme, as its pictures are."""

    def __init__(self) -> None:
        super().__init__()
        self._folder = DOCS
        self.setOpenLinks(False)
        self.setStyleSheet("QTextBrowser { background: white; color: #1a1a1a; padding: 0 }")
        self.document().setDocumentMargin(18)

    def read(self, file: Path, heading: str) -> None:
        self._folder = file.parent
        try:
            text = file.read_text("utf-8")
        except OSError:
            text = tr("This page is missing. Install the plugin again.")
        self.setMarkdown(text.replace("<br>", "; "))
        block = self.document().begin()
        link = QTextCharFormat()
        link.setForeground(QColor(LINK))
        wanted = None
        while block.isValid():
            slug = re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")
            if block.blockFormat().headingLevel() and slug == heading:
                wanted = block
            for run in block.textFormats():
                if run.format.isAnchor():
                    cursor = QTextCursor(block)
                    cursor.setPosition(block.position() + run.start)
                    cursor.setPosition(cursor.position() + run.length, cursor.MoveMode.KeepAnchor)
                    cursor.mergeCharFormat(link)
            block = block.next()
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                frame.setFormat(_ruled(frame.format()))
        if wanted:
            top = self.document().documentLayout().blockBoundingRect(wanted).top()
            self.verticalScrollBar().setValue(round(top))

    def loadResource(self, kind: int, name: QUrl) -> QImage:
        """A picture, no wider than the page."""
        picture = QImage(str(self._folder / name.path()))
        most = WIDTH - 100
        if picture.width() > most:
            return picture.scaledToWidth(most, Qt.TransformationMode.SmoothTransformation)
        return picture


def _ruled(table: QTextTableFormat) -> QTextTableFormat:
    table.setCellPadding(4)
    table.setBorderCollapse(True)
    table.setBorderBrush(QColor("lightgray"))
    table.setTopMargin(8)
    table.setBottomMargin(8)
    return table
