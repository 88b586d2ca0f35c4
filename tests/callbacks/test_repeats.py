import gzip
import json

from app import server
from callbacks import quick, work
from callbacks.jobs import running
from callbacks.requests import subject
from solver.catalogue.presets import FIRST
from tests.support import figure_2_data


def test_a_preview_in_a_drag_is_made_once_for_all_who_ask(monkeypatch):
    asked, respond = [], quick.respond
    monkeypatch.setattr(quick, "respond", lambda *given: asked.append(1) or respond(*given))

    def ask(discount, encoding="gzip", **more):
        request = {"scenario": figure_2_data(discount=discount), "held": True, **more}
        headers = {"Accept-Encoding": encoding}
        reply = server.test_client().post("/_explore", json=request, headers=headers)
        return json.loads(gzip.decompress(reply.data) if reply.content_encoding else reply.data)

    first = ask(0.311) | {"milliseconds": 0}
    assert first == ask(0.311) == ask(0.311, encoding="identity")
    assert first["drawing"] != ask(0.312)["drawing"]
    assert len(asked) == 2
    for _ in range(2):
        ask(0.311, held=False)
        ask(0.311, recalls=True)
        assert "problems" in ask(-1)
    assert len(asked) == 8


def test_a_full_answer_is_drawn_once_for_all_who_open_it(monkeypatch):
    asked, respond = [], quick.respond
    monkeypatch.setattr(quick, "respond", lambda *given: asked.append(1) or respond(*given))
    request = {"action": {"example": FIRST}, "view": {"quantity": "value"}}
    work.perform(None, *subject(request), running.solutions(), lambda share, is_solved: None)
    first, second = (server.test_client().post("/_explore", json=request).json for _ in range(2))
    assert first["full"] and first | {"milliseconds": 0} == second
    assert len(asked) == 1
