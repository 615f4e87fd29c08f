"""The demo: ``python -m pdhellinger`` summarises a real data set."""

_NAMES = {"PID": "party", "educ": "education", "selfLR": "left_right", "TVnews": "tv_news"}


def main() -> None:
    """Print a first look at the 1996 American National Election Study, and a Table 1."""
    from statsmodels.datasets import anes96

    voters = anes96.load_pandas().data.rename(columns=_NAMES)
    voters = voters[["vote", "age", "income", *_NAMES.values()]]
    voters = voters.assign(vote=voters["vote"].map({0: "Clinton", 1: "Dole"}))
    text = (
        f"{len(voters)} voters in the 1996 American National Election Study (from statsmodels)\n\n"
        f">>> voters.hdep.summary(top=8)\n{voters.hdep.summary(top=8)}\n\n"
        '>>> voters.hdep.summary(["age", "income", "left_right"], by="vote")\n'
        f"{voters.hdep.summary(['age', 'income', 'left_right'], by='vote')}"
    )
    print(text)


if __name__ == "__main__":
    main()
