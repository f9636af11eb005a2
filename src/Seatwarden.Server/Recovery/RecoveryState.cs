namespace Seatwarden.Server.Recovery;

/// <summary>
/// How far a server trusts its state. <see cref="SeatRecovery"/> explains the problem, and derives the value from the entries
/// that hold seats back. The status shows these names.
/// </summary>
/// <remarks>
/// The usual paths are Listening to Current (the state was complete), Listening to Reclaiming to Current (it was not), and
/// Current to Reclaiming (the evidence came late). Holders can take their seats back in every state, and lmxendutil -endwait ends
/// every wait early.
/// </remarks>
internal enum RecoveryState
{
    /// <summary>
    /// No seats are held back, and the server grants as usual. This is the default. Evidence of a lost commit leads to
    /// <see cref="Reclaiming"/>, or to <see cref="Listening"/> if it shows that no seats were in use. Evidence that comes after
    /// the old leases have ended holds nothing back.
    /// </summary>
    Current,

    /// <summary>
    /// The state may be old, so every free seat is held back while clients reconnect and show their receipts. Requests for those
    /// seats are postponed, so their clients see a delay and no refusal.
    /// </summary>
    /// <remarks>
    /// <para>Entered at the start of a serving term: after a restore or a fresh start, at a site that has no state and is not
    /// known to be new, on a single server whose last commit is more than a minute old, or if the previous serving term ended
    /// while listening. The first evidence of a loss starts the listening again, and it also lasts while recovery decisions are
    /// only in memory (<see cref="SeatRecovery.Redo"/>).</para>
    /// <para>Left for <see cref="Current"/> after <see cref="SeatRecovery.ListeningTime"/>, or for <see cref="Reclaiming"/> on
    /// evidence of a loss.</para>
    /// </remarks>
    Listening,

    /// <summary>
    /// Commits are lost, and seats are held back for the applications that may have them: a count for each feature, or every free
    /// seat if the evidence has no counts. Once the listening has ended, seats beyond the counts are granted as usual. A request
    /// for held-back seats can queue, and is otherwise refused as busy.
    /// </summary>
    /// <remarks>
    /// <para>Entered on evidence of a lost commit, or when a serving term begins with such entries left from the previous
    /// one.</para>
    /// <para>Left when returning holders have drawn every count down to zero, or one lease after the start of the serving term.
    /// The latter also drops the unconfirmed seats, and is the only way that a wait without counts ends by itself.</para>
    /// </remarks>
    Reclaiming,

    /// <summary>
    /// The site has had a state, but it is gone or unusable. The server runs on a placeholder state: it takes returning holders
    /// back and grants nothing new. No timeout ends this, because the lost state may have borrows, which outlast any lease.
    /// </summary>
    /// <remarks>
    /// <para>A single server enters this at its start, if the state marker names a state that is not there, or if the journal is
    /// damaged and no other file has all its borrows. It writes nothing, so that an unmounted volume can still be mounted. It
    /// restarts itself when the state comes back, a backup is restored, or the administrator starts afresh with -start_afresh or
    /// -endwait. A fresh start keeps the holders that have returned, and forgets the other borrows.</para>
    /// <para>A HAL group enters this when two or three members have lost their state, and form a group on a placeholder state
    /// (<c>Membership/VotingRight.cs</c> in Seatwarden.Replication). That lasts until two members of the real group are back, or
    /// the administrator runs -endwait.</para>
    /// </remarks>
    Missing,
}
