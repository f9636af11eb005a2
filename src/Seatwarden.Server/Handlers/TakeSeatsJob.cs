using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.Planning;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Server.Serving;
using Seatwarden.Server.Sessions;

namespace Seatwarden.Server.Handlers;

/// <summary>
/// A checkout, probe or borrow. If it needs seats that are held back only for a moment, it is decided again later.
/// </summary>
internal sealed class TakeSeatsJob(
    SeatService seats,
    GreetedConnection client,
    EntryId id,
    Func<Turn, Outcome> decide,
    Action<Outcome, LicenseError?> answer) : IJob
{
    private static readonly Refusal Withheld =
        new(RefusalKind.Seats, ReturnCode.ServerBusy, "The server has just started, and is checking its state.");

    private Outcome _outcome;

    // It gets no answer meanwhile, and none at all if its client gives up.
    private bool _isPostponed;

    public void Decide(Turn turn)
    {
        if (_isPostponed && !seats.Postponed.Remove(id))
        {
            return;
        }

        _isPostponed = false;
        if (!seats.Sessions.IsCurrent(client))
        {
            return;
        }

        _outcome = turn.Recovery.IsWithheld(id) ? Outcome.Refused(Withheld) : decide(turn);
        if (_outcome.Refusal is { IsHeldBack: true } refusal)
        {
            _isPostponed = turn.Recovery.IsWorthWaiting && seats.Postponed.TryAdd(id, this);
            var advice = RecoveryMessages.Advice(turn.Recovery.WaitLeft);
            _outcome = Outcome.Refused(refusal.Saying($"{refusal.Error.Message} {advice}"));
        }
    }

    public void Finish(LicenseError? failure)
    {
        if (!_isPostponed)
        {
            answer(_outcome, failure);
        }
    }
}
