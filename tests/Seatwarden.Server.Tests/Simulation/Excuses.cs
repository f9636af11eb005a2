using Seatwarden.Ledger.Recovery;
using Seatwarden.Ledger.State;
using Seatwarden.Protocol.Messages;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Tests;

/// <summary>
/// The holders that no server could know of after a loss of state. The checker judges all others as if nothing were lost.
/// </summary>
/// <remarks>
/// A holder is excused only until a server confirms it again, and only in these cases:
/// <list type="number">
/// <item>No file shows the loss, the state lacks the seat, and no such holder reaches the server while that listens.
/// A server does not listen on a copy that is under a minute old, since that looks like any restart.</item>
/// <item>No file has the borrow. A receipt shows that commits are lost, but a borrower may stay away for weeks.</item>
/// <item>The holder's lease is longer than any CLIENT_TIMEOUT that the surviving files have.</item>
/// <item>The administrator has ended the wait for a missing state, and the holder was not back.</item>
/// </list>
/// </remarks>
internal sealed class Excuses(Scheduler scheduler)
{
    /// <summary>A little under the server's 4 s, for its clock's rate.</summary>
    private static readonly TimeSpan ListeningTime = TimeSpan.FromSeconds(3.99);

    private readonly List<(long ServingTerm, Predicate<Belief> Applies)> _excuses = [];
    private Start _start;
    private bool _isLossHidden;
    private bool _isLeaseLost;

    /// <summary>The last serving term that began with nothing to say how many seats were out.</summary>
    public long LastUncountedServingTerm { get; private set; }

    public bool Cover(Belief belief) =>
        _excuses.Exists(excuse => belief.ServingTerm < excuse.ServingTerm && excuse.Applies(belief));

    /// <summary>The state has lost commits, and no file tells of them.</summary>
    /// <param name="nextServingTerm">The first serving term that begins without those commits.</param>
    /// <param name="state">The state that is left.</param>
    public void NoteHiddenLoss(long nextServingTerm, LedgerState state)
    {
        var known = IdsIn(state);
        _excuses.Add((nextServingTerm, belief => belief is BorrowBelief && !known.Contains(belief.Id.Shortened())));
        _isLossHidden = true;
        NoteLeaseLost();
    }

    public void NoteLeaseLost() => _isLeaseLost = true;

    /// <param name="servingTerm">The first serving term in which new seats may be granted.</param>
    /// <param name="state">The state with all holders who are back.</param>
    public void NoteWaitEnded(long servingTerm, LedgerState state)
    {
        var known = IdsIn(state);
        _excuses.Add((servingTerm, belief => !known.Contains(belief.Id.Shortened())));
        _isLossHidden = false;
    }

    /// <param name="servingTerm">The serving term that begins now.</param>
    /// <param name="state">The state that it begins with.</param>
    /// <param name="evidence">What the other files tell the server.</param>
    /// <param name="timeoutSeconds">The configuration's CLIENT_TIMEOUT.</param>
    /// <param name="looksOld">Whether a single server finds a state that has not changed for a minute.</param>
    public void NoteServingTerm(
        long servingTerm,
        Snapshot state,
        IEnumerable<Evidence> evidence,
        int timeoutSeconds,
        bool looksOld)
    {
        var start = new Start(servingTerm, scheduler.Now, IdsIn(state.State));
        _start = start;
        if (_isLeaseLost)
        {
            var waitsUntil = scheduler.Now + TimeSpan.FromSeconds(Math.Max(state.TimeoutSeconds, timeoutSeconds));
            _excuses.Add((servingTerm, belief => belief is SeatBelief seat && seat.PromisedUntil > waitsUntil));
        }

        var heldBack = state.State.HeldBack;
        var isMissing = heldBack.ContainsKey(HeldBackSeats.AllWithoutState);
        if (_isLossHidden || heldBack.Keys.Any(HeldBackSeats.IsAll) || evidence.Any(file => file.SeatsOut is null))
        {
            LastUncountedServingTerm = servingTerm;
        }

        if (_isLossHidden && !isMissing)
        {
            var listens = state.IsRestored || looksOld || heldBack.ContainsKey(HeldBackSeats.AllWhileListening);
            scheduler.After(listens ? ListeningTime : TimeSpan.Zero, () => StopListening(start));
        }
    }

    public void NoteWelcome(long servingTerm, Message.Hello hello)
    {
        if (servingTerm == _start.ServingTerm)
        {
            _start.HasMetForgottenHolder |= hello.Details.Held.Any(number => _start.Lacks(new(hello.Session, number)));
        }
    }

    /// <summary>A commit stores what the server has learnt, so that no later server needs to be told.</summary>
    public void NoteStored()
    {
        var areLeasesOver = scheduler.Now - _start.Time > TimeSpan.FromSeconds(Site.LongestTimeout);
        if (_start.HasMetForgottenHolder || areLeasesOver)
        {
            _isLossHidden = false;
        }
        _isLeaseLost = false;
    }

    private static HashSet<EntryId> IdsIn(LedgerState state) =>
        [.. state.Entries.Where(entry => entry.Kind is EntryKind.Seat or EntryKind.Borrow).Select(entry => entry.Id.Shortened())];

    private void StopListening(Start start)
    {
        if (start == _start && !start.HasMetForgottenHolder)
        {
            scheduler.Note("no forgotten holder has shown the loss in time");
            _excuses.Add((start.ServingTerm, belief => belief is SeatBelief && start.Lacks(belief.Id)));
        }
    }

    private sealed record Start(long ServingTerm, TimeSpan Time, HashSet<EntryId> Known)
    {
        public bool HasMetForgottenHolder { get; set; }

        public bool Lacks(EntryId id) => !Known.Contains(id.Shortened());
    }
}
