from erptides.analysis import compare
from erptides.analysis import demo as demo
from erptides.analysis import fit as fit
from erptides.analysis import simulate as simulate
from erptides.atlases import build as build
from erptides.atlases import ensemble as ensemble
from erptides.atlases import read_atlas
from erptides.models import export as export
from erptides.models import load
from erptides.recipes import main
from erptides.sessions import convert as convert
from erptides.sessions import load_solution as load_solution
from erptides.sessions import read_sessions
from plugins.registry import NamedModel as NamedModel
from plugins.registry import Registry as Registry
from plugins.tables.exporting import Export as Export

load_atlas = read_atlas
load_model = load
load_series = read_sessions
validate = compare
_run_recipe = main
