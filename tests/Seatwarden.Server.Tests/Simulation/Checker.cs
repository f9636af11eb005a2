using Seatwarden.Client;
using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Server.Tests;

/// <summary>
/// Judges what the applications were told. It knows COUNT and which faults there were, and nothing of a server's memory.
/// </summary>
internal sealed class Checker(Scheduler scheduler, SharedJournal journal)
{
    /// <summary>By which the client errs early, with room for its clock's rate.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(0.4);

    private static readonly TimeSpan LongestLease = TimeSpan.FromSeconds(Site.LongestTimeout);

    private readonly List<SeatBelief> _seats = [];
    private readonly List<BorrowBelief> _borrows = [];
    private readonly Dictionary<int, TimeSpan> _countLastInForce = [];
    private readonly List<MemberFault> _troubles = [];
    private readonly List<(TimeSpan Since, int Seconds)> _timeouts = [];
    private TimeSpan _lastGrantAsked;
    private TimeSpan _lastExcusedReturn = TimeSpan.MinValue;
    private TimeSpan _returnsKnownSince = TimeSpan.MinValue;
    private bool _wasStateLost;

    // The serving terms that have stood in for a missing state, and the first of those that does so now.
    private readonly HashSet<long> _standIns = [];
    private long? _missingFrom;

    public Tally Tally { get; } = new();

    public Excuses Excuses { get; } = new(scheduler);

    public bool IsStateMissing => _missingFrom is not null;

    public int SeatsBelieved => Holders.Sum(belief => belief.Count);

    private IEnumerable<Belief> Holders => _seats.Concat<Belief>(_borrows).Where(belief => belief.Holds);

    public void NoteCount(int count) => _countLastInForce[count] = scheduler.Now;

    public void NoteTimeout(int seconds) => _timeouts.Add((scheduler.Now, seconds));

    /// <param name="machine">Null if it affects all.</param>
    /// <param name="span">Zero for a fault that is over at once, such as a reset.</param>
    public void NoteTrouble(Workstation machine, TimeSpan span) =>
        _troubles.Add(new(machine, scheduler.Now, scheduler.Now + span));

    /// <param name="areReturnsKnown">Whether a file still knows which borrows were returned.</param>
    public void NoteStateLost(bool areReturnsKnown)
    {
        _wasStateLost = true;
        _returnsKnownSince = areReturnsKnown ? _returnsKnownSince : scheduler.Now;
    }

    public void NoteStateMissing(long fromTenure) => _missingFrom = fromTenure;

    public void NoteStandIn(long servingTerm) => _standIns.Add(servingTerm);

    public void NoteStateNoLongerMissing()
    {
        _missingFrom = null;
        NoteStateLost(areReturnsKnown: false);
    }

    /// <summary>The seats that the process holds on its present connection rest on that connection's lease.</summary>
    public void NoteLease(ClientProcess process)
    {
        foreach (var belief in _seats.Where(belief => belief.Process == process))
        {
            belief.IsRetaking = belief.Checkout.Phase == CheckoutPhase.Retaking;
            if (belief.Checkout.Phase is CheckoutPhase.Held or CheckoutPhase.Reconnecting)
            {
                belief.PromisedUntil = process.PromisedUntil;
            }
        }
    }

    public void Forget(ClientProcess process) => _seats.RemoveAll(belief => belief.Process == process);

    public void HearRefusal(LicenseError error) => Assert.True(
        error.Code is ReturnCode.NotEnoughLicenses or ReturnCode.ServerStorageError
        || (error.Code == ReturnCode.ServerBusy && _wasStateLost),
        $"A checkout was refused although a license is always in force: {error}");

    public void HearGrant(ClientProcess process, NetworkCheckout checkout, TimeSpan asked)
    {
        var belief = new SeatBelief(process, checkout, asked)
        {
            Id = new(process.Token, checkout.Number),
            ServingTerm = process.GrantedBy[checkout.Number],
            PromisedUntil = process.PromisedUntil,
        };
        Tally.Add(Reached.Grant);
        _seats.RemoveAll(other => other.Count == 0);
        _seats.Add(belief);
        scheduler.Note($"{process.Machine.Name} is granted {belief.Count}");
        JudgeNew(belief);
    }

    public void HearLent(BorrowBelief borrow)
    {
        Tally.Add(Reached.Borrow);
        _borrows.RemoveAll(other => !other.Holds);
        _borrows.Add(borrow);
        JudgeNew(borrow);
    }

    /// <param name="borrow">Whose ticket was shown.</param>
    /// <param name="shown">When.</param>
    /// <param name="answer">The server's.</param>
    /// <param name="servingTerm">That server's.</param>
    public void HearOfTicket(BorrowBelief borrow, TimeSpan shown, Message answer, long servingTerm)
    {
        var isVoid = answer is Message.Refused { Error.Code: ReturnCode.UserRemoved };
        if (borrow.IsGivenUp)
        {
            Tally.Add(Reached.ReturnedTicketVoided, isVoid);
            var mustBeVoid = borrow.Returned < shown && borrow.Asked > _returnsKnownSince && !IsStateMissing;
            Assert.True(isVoid || !mustBeVoid, "A ticket was accepted although its borrow had been returned.");
            return;
        }

        Assert.False(isVoid, "A ticket was voided although its borrow had not been returned.");
        Tally.Add(Reached.ForgottenTicketShown, Excuses.Cover(borrow));
        if (answer is Message.Done && !_standIns.Contains(servingTerm))
        {
            Confirm(borrow, servingTerm);
        }
        else if (borrow.ShownInVain?.ServingTerm != servingTerm)
        {
            borrow.ShownInVain = (servingTerm, scheduler.Now);
        }
    }

    public void Hear(SeatEventArgs change)
    {
        if (_seats.Find(belief => belief.Seat == change.Seat) is not { } belief)
        {
            return;
        }

        scheduler.Note($"{belief.Process.Machine.Name} hears {change.Kind}: {change.Message}");
        switch (change.Kind)
        {
            case SeatEventKind.Yielded:
                Tally.Add(Reached.Yield);
                belief.WasToldLost = true;
                belief.HasYielded = true;
                Assert.True(change.Seat.IdleFor is not null, "A seat was taken from a user who was at work.");
                break;
            case SeatEventKind.Lost when !belief.HasYielded:
                Tally.Add(Reached.Loss);
                belief.WasToldLost = true;
                JudgeLoss(belief);
                break;
            case SeatEventKind.Restored:
                Tally.Add(Reached.Restoration);
                Tally.Add(Reached.Retake, belief.IsRetaking);
                Tally.Add(Reached.RetakeOnFullDisk, belief.IsRetaking && journal.IsFull && !journal.IsUnmounted);
                belief.WasToldLost = false;
                belief.HasYielded = false;
                Confirm(belief, belief.Process.GrantedBy[belief.Checkout.Number]);
                belief.Id = belief.Id with { Number = belief.Checkout.Number };
                JudgeCount();
                break;
            case SeatEventKind.Expired:
                Assert.Contains("beyond those", change.Message);
                break;
        }
    }

    private void Confirm(Belief belief, long servingTerm)
    {
        if (Excuses.Cover(belief))
        {
            belief.BackSince = _lastExcusedReturn = scheduler.Now;
        }

        belief.ServingTerm = servingTerm;
    }

    private void JudgeNew(Belief belief)
    {
        Assert.False(belief.ServingTerm >= _missingFrom, "A new seat was granted while the state was missing.");
        _lastGrantAsked = belief.Asked;
        JudgeCount();
    }

    /// <summary>Holders stay when COUNT shrinks, so the bound is the largest COUNT since the newest of them asked.</summary>
    private void JudgeCount()
    {
        if (Holders.Where(belief => !Excuses.Cover(belief)).MaxBy(belief => belief.Asked) is not { } newest)
        {
            return;
        }

        var count = CountsSince(newest.Asked).Max();
        var believed = Holders.Where(belief => CouldBeKnown(belief, newest)).Sum(belief => belief.Count);
        Assert.True(believed <= count, $"A seat was granted twice: {believed} are believed held, and COUNT is {count}.");
        Tally.Add(Reached.AllSeatsOut, believed == count);
    }

    private bool CouldBeKnown(Belief belief, Belief newest) => Excuses.Cover(belief)
        ? belief is BorrowBelief { ShownInVain: var (servingTerm, since) } && servingTerm == newest.ServingTerm && since <= newest.Asked
        : belief.BackSince <= newest.Asked;

    private IEnumerable<int> CountsSince(TimeSpan time) =>
        _countLastInForce.Where(pair => pair.Value >= time).Select(pair => pair.Key);

    private void JudgeLoss(SeatBelief belief)
    {
        if (Excuses.Cover(belief) || MayBeOneTooMany(belief))
        {
            return;
        }

        var now = scheduler.Now;
        var promised = belief.PromisedUntil;
        Assert.True(now >= promised - Margin, $"A seat was lost within its lease, which ran to {promised.TotalSeconds:F3}.");

        // Nor may the client let its lease run out over a fault that was short beside it.
        var windowStart = now - LongestLease;
        _troubles.RemoveAll(trouble => trouble.Until < windowStart);
        var troubles = _troubles.FindAll(trouble => trouble.Machine is null || trouble.Machine == belief.Process.Machine);
        var troubled = troubles.Count == 0
            ? TimeSpan.Zero
            : troubles.Max(trouble => trouble.Until) - troubles.Min(trouble => trouble.From);
        var shortestTimeout = _timeouts.Where(timeout => timeout.Since >= windowStart - troubled)
            .Append(_timeouts.LastOrDefault(timeout => timeout.Since < windowStart - troubled, _timeouts[0]))
            .Min(timeout => timeout.Seconds);
        var seconds = troubled.TotalSeconds;
        Assert.True(seconds >= shortestTimeout / 4.0, $"A seat was lost to {seconds:F1} s of trouble.");
    }

    /// <summary>
    /// More than COUNT may come back, if COUNT has shrunk or an excused holder's seat was given away. Where no file says
    /// how many seats were out, the server cannot tell who is right, and refuses the last to come.
    /// </summary>
    private bool MayBeOneTooMany(SeatBelief belief) =>
        belief.ServingTerm < Excuses.LastUncountedTenure
        && (CountsSince(_lastGrantAsked).Count() > 1 || _lastExcusedReturn > _lastGrantAsked);

    private sealed record MemberFault(Workstation Machine, TimeSpan From, TimeSpan Until);
}
