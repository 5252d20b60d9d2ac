add_subdirectory(bounds)
add_subdirectory(papers)
add_subdirectory(speed)
