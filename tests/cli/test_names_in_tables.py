"""A table shows each name as it was given."""

import pytest

from fastwit.cli.display import print_table


@pytest.mark.parametrize("name", ["scan:a:0.5", "mine:smile:", "[bold]a[/bold]"])
def test_a_name_is_not_taken_for_an_emoji_or_a_style(name, capsys):
    print_table(("name", "count"), [(name, "1")])
    assert name in capsys.readouterr().out
