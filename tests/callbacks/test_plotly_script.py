from callbacks.plotly_script import as_shipped, hastened


def test_only_the_wrapping_of_the_pinned_plotly_changes():
    before, after = (
        each.partition(b"var Plotly=") for each in (as_shipped(), hastened(as_shipped()))
    )
    assert b"(function () {" in after[0]
    assert after[2].startswith(b"(function(){")
    inside = before[2].removeprefix(b"(()=>{").rstrip().removesuffix(b";")
    assert after[2].removeprefix(b"(function(){").rstrip() == inside + b");"


def test_a_script_that_is_wrapped_otherwise_is_left_alone():
    for script in (b"var Plotly = {};", as_shipped()[:-200], as_shipped()[2000:]):
        assert hastened(script) is script
