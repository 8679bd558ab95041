"""The picture of the stages."""

import potnet
from potnet.extras.display.stages import draw_stages
from tests.support.running import ROOT

HOMEWORK = ROOT / "notebooks" / "homework.jpg"


def test_it_shows_what_the_product_reads_with_each_runner_up():
    texts = [text.get_text() for text in draw_stages(HOMEWORK).axes[3].texts]
    answers = [answer.rpartition("→")[2] for answer in texts[::2]]
    assert "".join(answers).replace("dirt", "") == "".join(potnet.transcribe(HOMEWORK).text.split())
    runners_up = [scores.split()[1] for scores in texts[1::2]]
    assert all(answer != runner_up for answer, runner_up in zip(answers, runners_up, strict=True))
