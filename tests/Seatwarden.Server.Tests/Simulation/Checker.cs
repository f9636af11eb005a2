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
    /// <summary>How early a client may give up its lease, with room for its clock's rate.</summary>
    private static readonly TimeSpan Margin = TimeSpan.FromSeconds(0.4);

    private static readonly TimeSpan LongestLease = TimeSpan.FromSeconds(Site.LongestTimeout);

    private readonly List<SeatBelief> _seats = [];
    private readonly List<BorrowBelief> _borrows = [];
    private readonly Dictionary<int, TimeSpan> _countLastInForce = [];
    private readonly List<Fault> _faults = [];
    private readonly List<(TimeSpan Since, int Seconds)> _timeouts = [];
    private readonly List<ReservationBelief> _reservations = [];
    private readonly Dictionary<string, TimeSpan> _lastGrantAsked = [];
    private TimeSpan _lastExcusedReturn = TimeSpan.MinValue;
    private TimeSpan _returnsKnownSince = TimeSpan.MinValue;
    private bool _wasStateLost;

    // The serving terms that ran on a placeholder state, and the first one since the state went missing this time.
    private readonly HashSet<long> _placeholderTerms = [];
    private long? _missingFrom;

    public Coverage Coverage { get; } = new();

    public Excuses Excuses { get; } = new(scheduler);

    public bool IsStateMissing => _missingFrom is not null;

    public int SeatsBelieved(string feature) => HoldersOf(feature).Sum(belief => belief.Count);

    public void NoteCount(int count) => _countLastInForce[count] = scheduler.Now;

    public void NoteTimeout(int seconds) => _timeouts.Add((scheduler.Now, seconds));

    /// <param name="machine">Null if the fault affects all machines.</param>
    /// <param name="span">Zero for a fault that is over at once, such as a reset.</param>
    public void NoteFault(Workstation machine, TimeSpan span) =>
        _faults.Add(new(machine, scheduler.Now, scheduler.Now + span));

    /// <param name="areReturnsKnown">Whether a file still knows which borrows were returned.</param>
    public void NoteStateLost(bool areReturnsKnown)
    {
        // A scheduler does not come back to show its reservation, so a lost state may take that with it.
        _reservations.Clear();
        _wasStateLost = true;
        if (!areReturnsKnown)
        {
            _returnsKnownSince = scheduler.Now;
        }
    }

    public void NoteStateMissing(long fromServingTerm)
    {
        _reservations.Clear();
        _missingFrom = fromServingTerm;
    }

    /// <summary>A reservation ends at a time of day, which a clock that jumps ahead brings early.</summary>
    public void NoteServerClockChanged() => _reservations.Clear();

    public void NotePlaceholder(long servingTerm) => _placeholderTerms.Add(servingTerm);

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

    public void Forget(NetworkCheckout[] givenUp) => _seats.RemoveAll(belief => givenUp.Contains(belief.Checkout));

    public void HearRefusal(LicenseError error) => Assert.True(
        error.Code is ReturnCode.NotEnoughLicenses or ReturnCode.ServerStorageError
        || (error.Code == ReturnCode.ServerBusy && _wasStateLost),
        $"A checkout was refused although a license is always in force: {error}");

    public void HearGrant(ClientProcess process, NetworkCheckout checkout, TimeSpan asked)
    {
        var belief = new SeatBelief(process, checkout, asked)
        {
            Feature = checkout.Granted.Result.Feature.Name,
            Id = new(process.Token, checkout.Number),
            ServingTerm = process.GrantedBy[checkout.Number],
            PromisedUntil = process.PromisedUntil,
        };
        Coverage.Add(Reached.Grant);
        _seats.RemoveAll(other => other.Count == 0);
        _seats.Add(belief);
        scheduler.Note($"{process.Machine.Name} is granted {belief.Count} of {belief.Feature}");
        JudgeNew(belief);
    }

    public void HearLent(BorrowBelief borrow)
    {
        Coverage.Add(Reached.Borrow);
        _borrows.RemoveAll(other => !other.Holds);
        _borrows.Add(borrow);
        JudgeNew(borrow);
    }

    public void HearReserved(ReservationBelief reservation)
    {
        _reservations.RemoveAll(other => !other.Holds);
        _reservations.Add(reservation);
        scheduler.Note($"the batch scheduler has {reservation.Count} of {reservation.Feature} set aside");
        JudgeNew(reservation);
    }

    /// <param name="borrow">The borrow whose ticket was shown.</param>
    /// <param name="shown">When the ticket was shown.</param>
    /// <param name="answer">The server's answer.</param>
    /// <param name="servingTerm">The serving term of that server.</param>
    public void HearOfTicket(BorrowBelief borrow, TimeSpan shown, Message answer, long servingTerm)
    {
        var isVoid = answer is Message.Refused { Error.Code: ReturnCode.UserRemoved };
        if (borrow.IsGivenUp)
        {
            Coverage.Add(Reached.ReturnedTicketVoided, isVoid);
            var mustBeVoid = borrow.Returned < shown && borrow.Asked > _returnsKnownSince && !IsStateMissing;
            Assert.True(isVoid || !mustBeVoid, "A ticket was accepted although its borrow had been returned.");
            return;
        }

        Assert.False(isVoid, "A ticket was voided although its borrow had not been returned.");
        Coverage.Add(Reached.ForgottenTicketShown, Excuses.Cover(borrow));
        if (answer is Message.Done && !_placeholderTerms.Contains(servingTerm))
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
                Coverage.Add(Reached.Yield);
                belief.WasToldLost = true;
                belief.HasYielded = true;
                Assert.True(change.Seat.IdleFor is not null, "A seat was taken from a user who was at work.");
                break;
            case SeatEventKind.Lost when !belief.HasYielded:
                Coverage.Add(Reached.Loss);
                belief.WasToldLost = true;
                JudgeLoss(belief);
                break;
            case SeatEventKind.Restored:
                Coverage.Add(Reached.Restoration);
                Coverage.Add(Reached.Retake, belief.IsRetaking);
                Coverage.Add(Reached.RetakeOnFullDisk, belief.IsRetaking && journal.IsFull && !journal.IsUnmounted);
                belief.WasToldLost = false;
                belief.HasYielded = false;
                Confirm(belief, belief.Process.GrantedBy[belief.Checkout.Number]);
                belief.Id = belief.Id with { Number = belief.Checkout.Number };
                JudgeCount(belief.Feature);
                break;
            case SeatEventKind.Expired:
                Assert.Contains("beyond those", change.Message);
                break;
        }
    }

    private IEnumerable<Belief> HoldersOf(string feature) =>
        _seats.Concat<Belief>(_borrows).Concat(_reservations).Where(belief => belief.Feature == feature && belief.Holds);

    private void Confirm(Belief belief, long servingTerm)
    {
        if (Excuses.Cover(belief))
        {
            belief.BackSince = scheduler.Now;
            _lastExcusedReturn = scheduler.Now;
        }

        belief.ServingTerm = servingTerm;
    }

    private void JudgeNew(Belief belief)
    {
        Assert.False(belief.ServingTerm >= _missingFrom, "A new seat was granted while the state was missing.");
        _lastGrantAsked[belief.Feature] = belief.Asked;
        JudgeCount(belief.Feature);
    }

    /// <summary>Holders stay when COUNT shrinks, so the bound is the largest COUNT since the newest of them asked.</summary>
    private void JudgeCount(string feature)
    {
        if (HoldersOf(feature).Where(belief => !Excuses.Cover(belief)).MaxBy(belief => belief.Asked) is not { } newest)
        {
            return;
        }

        var count = CountsSince(newest.Asked).Max();
        var believed = HoldersOf(feature).Where(belief => CouldBeKnown(belief, newest)).Sum(belief => belief.Count);
        Assert.True(believed <= count, $"A seat was granted twice: {believed} of {feature} are held, and COUNT is {count}.");
        Coverage.Add(Reached.AllSeatsOut, believed == count);
    }

    /// <summary>Whether the server that granted the newest seats could know of this belief when it was asked for them.</summary>
    private bool CouldBeKnown(Belief belief, Belief newest)
    {
        if (!Excuses.Cover(belief))
        {
            return belief.BackSince <= newest.Asked;
        }

        return belief is BorrowBelief { ShownInVain: var (servingTerm, since) }
            && servingTerm == newest.ServingTerm
            && since <= newest.Asked;
    }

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
        _faults.RemoveAll(fault => fault.Until < windowStart);
        var faults = _faults.FindAll(fault => fault.Machine is null || fault.Machine == belief.Process.Machine);
        var faultSpan = faults.Count == 0 ? TimeSpan.Zero : faults.Max(fault => fault.Until) - faults.Min(fault => fault.From);
        var shortestTimeout = ShortestTimeoutSince(windowStart - faultSpan);
        var seconds = faultSpan.TotalSeconds;
        Assert.True(seconds >= shortestTimeout / 4.0, $"A seat was lost to {seconds:F1} s of faults.");
    }

    private int ShortestTimeoutSince(TimeSpan time)
    {
        var inForceThen = _timeouts.LastOrDefault(timeout => timeout.Since < time, _timeouts[0]);
        return _timeouts.Where(timeout => timeout.Since >= time).Append(inForceThen).Min(timeout => timeout.Seconds);
    }

    /// <summary>
    /// More than COUNT may come back, if COUNT has shrunk or an excused holder's seat was given away. Where no file says
    /// how many seats were out, the server cannot tell who is right, and refuses the last to come.
    /// </summary>
    private bool MayBeOneTooMany(SeatBelief belief) =>
        belief.ServingTerm < Excuses.LastUncountedServingTerm
        && (CountsSince(_lastGrantAsked[belief.Feature]).Count() > 1 || _lastExcusedReturn > _lastGrantAsked[belief.Feature]);

    private sealed record Fault(Workstation Machine, TimeSpan From, TimeSpan Until);
}
