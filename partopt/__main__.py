import sys

if __name__ == "__main__":
    try:
        from partopt.cli import main
    except KeyboardInterrupt:  # Ctrl-C also reaches the children that `partopt serve` is starting
        sys.exit(130)
    main()
