from .page import summary_html as summary_html
from .plotting import plot_comparison as plot_comparison
from .plotting import plot_fit as plot_fit
from .plotting import plot_series as plot_series
from .writing import write_report as write_report
