"""Outside programs as agents and as judges."""

from boardgym_agents.engines.gnubg import GnubgAgent as GnubgAgent
from boardgym_agents.engines.gtp import GTPAgent as GTPAgent
from boardgym_agents.engines.uci import UCIAgent as UCIAgent
from boardgym_agents.engines.uci import USIAgent as USIAgent
