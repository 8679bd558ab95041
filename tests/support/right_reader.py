"""A reader at the desk who knows the text, and so always answers rightly."""

from potnet.extras.pages.results.accuracy import compare
from potnet.extras.pages.results.transcript import BOX


class RightReader:
    """A symbol's right answer is what the text has at its place. One too many, or one passed over, is dirt."""

    def __init__(self, work, text):
        self.work, self.text = work, "".join(text.split())
        kept = work.state.marks[work.state.marks.kept]
        self.truth = dict(zip(map(tuple, kept[BOX].to_numpy().tolist()), self._compared().true_names, strict=True))

    def errors(self):
        return self._compared().errors

    def answer(self, index):
        """Gives the marks as they were, and whether the answer only confirmed what the desk said."""
        before = self.work.state.marks
        box = before[BOX].iloc[index].tolist()
        label = self.truth.get(tuple(box), "")
        self.work.do(
            {"do": "name", "label": label, "box": box} if label else {"do": "dirt", "box": box}, before.sheet[index]
        )
        return before, label == before.says[index]

    def answer_every_doubt(self):
        while self.work.state.marks.doubt.any():
            yield self.answer(self.work.state.worth_naming())

    def _compared(self):
        marks = self.work.state.marks
        return compare([marks.says[marks.kept].tolist()], self.text, set(self.text))
