"""The explorer behind `treedb serve`: pages that show what the library's calls give.

`server` listens, and hands each request to one of the processes of `workers`. There `app` answers
it with a view from `trees`, `catalogs` or `changes`. Nothing here is public.
"""
