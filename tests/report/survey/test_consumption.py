import pandas as pd

from teuthis.report.survey.consumption import prey_length_chart


def test_the_caption_counts_the_predators_that_are_not_drawn():
    eaten = pd.DataFrame({"source": list("abcdefghijklmnopq"), "season": "fall"})
    eaten = eaten.assign(length=4, number=1, share=1.0)
    chart = prey_length_chart([eaten, eaten[:1].assign(source="all"), eaten[:0]], "fall")
    assert chart.caption.endswith("These are the 15 best sampled of 17 predators.")
