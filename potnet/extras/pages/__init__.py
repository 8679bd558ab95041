"""From a photo of a page to its text. Start at `pipeline.py`, which calls these stages in order.

    photo          decode the page
    layout         find its ink, its rules and cells, the size of its writing and its tilt
    rows           put the marks in rows                      (look here if two rows merged)
    orientation    find which way is up
    segmentation   say which ink makes each symbol            (look here if a symbol was cut or joined wrongly)
    symbols        cut out and measure each symbol
    recognition    say what each is, and which are in doubt   (look here if a 7 was read as a 1)
    text           set the answers in lines, with spaces

`potnet.display.stages` draws each stage's result for a photo. Lengths are in units of a typical symbol's size, unless
they are said to be pixels. A mark is a connected patch of ink, and a group is an array of marks' indices.
"""
