using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Seats;

/// <summary>
/// Decides a checkout, probe or borrow. The job is postponed if it needs seats that are held back only while the server listens
/// for returning holders, or if the directory service has not yet given its user's groups.
/// </summary>
internal sealed class TakeSeatsJob(
    SeatService seats,
    GreetedConnection client,
    EntryId id,
    WantedFeature wanted,
    Func<Turn, Outcome> decide,
    Action<Outcome, LicenseError?> answer) : IJob
{
    private static readonly Refusal Withheld =
        new(RefusalKind.Seats, ReturnCode.ServerBusy, "The server has just started, and is checking its state.");

    private static readonly Refusal SlowDirectory =
        new(RefusalKind.Busy, ReturnCode.ServerBusy, "The server's directory service has not yet said which groups you are in.");

    private Outcome _outcome;

    // A postponed request gets no reply until it is decided again, and none at all if its client gives up.
    private bool _isPostponed;

    /// <summary>The other features of a request for several.</summary>
    public WantedFeature[] AlsoWanted { get; init; } = [];

    public void Decide(Turn turn)
    {
        if (_isPostponed && !seats.Postponed.Remove(id))
        {
            return;
        }

        // Clear the refusal from the postponement. It must not be logged if the client has moved to another connection since.
        _outcome = default;
        _isPostponed = false;
        if (!seats.Sessions.IsCurrent(client))
        {
            return;
        }

        var obstacle = turn.Recovery.IsWithheld(id) ? Withheld : ObstacleInDirectory(turn);
        _outcome = obstacle is null ? decide(turn) : Outcome.Refused(obstacle);
        if (_outcome.Refusal is { IsHeldBack: true } refusal)
        {
            _isPostponed = turn.Recovery.PostponesRequests && seats.Postponed.TryAdd(id, this);
            var advice = RecoveryMessages.Advice(turn.Recovery.WaitLeft);
            _outcome = Outcome.Refused(refusal.WithMessage($"{refusal.Error.Message} {advice}"));
        }
    }

    public void Finish(LicenseError? failure)
    {
        if (!_isPostponed)
        {
            answer(_outcome, failure);
        }
    }

    private Refusal? ObstacleInDirectory(Turn turn)
    {
        var setup = seats.Loop.Setup;
        if (setup.Members.Listed.Count == 0 || client.Held.Contains(id.Number) || turn.Ledger.State.Find(id) is not null)
        {
            return null;
        }

        var catalog = turn.Ledger.Catalog;
        var rules = AlsoWanted.Prepend(wanted).SelectMany(one => catalog.RulesWithSystemGroups(one.FeatureKey)).ToList();
        if (rules.Count == 0)
        {
            return null;
        }

        if (seats.LookUpGroups(client.Who.User) is not { IsCompletedSuccessfully: true, Result: var isKnown })
        {
            _isPostponed = seats.Postponed.TryAdd(id, this);
            return SlowDirectory;
        }

        return setup.Members.WhyUndecidable(rules, isKnown) is { } error ? new(RefusalKind.Busy, error) : null;
    }
}
