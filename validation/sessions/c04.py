"""The former home of the zonal tides."""

from validation.sessions.zonal_tides import zonal_ut1_us as zonal_ut1_us
