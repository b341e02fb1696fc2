"""What is known of the analysis programs beyond what their files say."""

MODELS_WITHOUT_TABLE = {
    "Combi_IGG_Bonn": (
        "Combi_IGG_Bonn is a model that VieVS holds only as code, in eophf_combi.m, so there is no "
        "table to read. Write its terms into one, or run VieVS with another model."
    ),
}
"""Applied models that files name but nobody can load, with what to tell the user."""
