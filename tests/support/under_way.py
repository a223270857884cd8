"""What `cdg` hears of the designs under way."""

from cdg_engine.algorithms.cdg import Cdg


def listen(monkeypatch):
    """A list that gets those designs at each ask, as rows of the unit cube."""
    heard, ask = [], Cdg.ask

    def listening(self, count):
        heard.append(self.under_way().tolist())
        return ask(self, count)

    monkeypatch.setattr(Cdg, "ask", listening)
    return heard
