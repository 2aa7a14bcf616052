"""The shared problems, posed to OpenGeoSys. Units: m, s, kg and Pa; tension is positive."""
