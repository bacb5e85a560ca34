"""Reading the files that users give: text, tables, catalogues and PSFs. Nothing here knows of configs or halos."""
