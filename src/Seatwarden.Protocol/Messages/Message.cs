using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Protocol.Messages;

/// <summary>
/// One frame's content. A reply has the number of its request. docs/contributors/protocol.md describes the conversation.
/// </summary>
internal abstract record Message
{
    public long Number { get; init; }

    public abstract record WithReceipt : Message
    {
        /// <summary>
        /// Identifies the server's last commit that granted something. The client returns its latest receipt in each Hello, which
        /// lets a server notice that its state is too old.
        /// </summary>
        public byte[] Receipt { get; init; } = [];
    }

    public abstract record OfLease : WithReceipt
    {
        /// <summary>How many sessions the server has. Clients spread their reconnections accordingly.</summary>
        public int Sessions { get; init; }
    }

    /// <param name="Session">The client's secret token.</param>
    /// <param name="Attempt">Rises with each connection, so that a late one cannot displace a newer.</param>
    /// <param name="User">From the operating system.</param>
    /// <param name="Host">From the operating system.</param>
    /// <param name="Project">For the status and the usage database.</param>
    /// <param name="Binding">Identifies this user on this machine. Tickets are bound to it.</param>
    /// <param name="Keep">All that the client still holds or wants. The server ends the rest.</param>
    public sealed record Hello(
        Guid Session,
        long Attempt,
        string User,
        string Host,
        string Project,
        byte[] Binding,
        Holding[] Keep) : Message
    {
        public HelloDetails Details { get; init; } = new(Machine: "", Route: "", LastNumber: long.MaxValue);
    }

    /// <param name="TimeoutSeconds">How long a silent client keeps its seats.</param>
    /// <param name="Held">The session's seats as the server has them.</param>
    /// <param name="Group">The servers of the HAL group, if there is one.</param>
    public sealed record Welcome(int TimeoutSeconds, Holding[] Held, string[] Group) : OfLease;

    /// <summary>
    /// A Hello or Welcome from an old release, which lacks the later fields. Its sender takes any closed connection for the end
    /// of the lease, which could grant a seat twice, so it is refused. This message is only read, never written.
    /// </summary>
    public sealed record OutdatedGreeting : Message;

    public sealed record Ping : Message;

    public sealed record Pong(int TimeoutSeconds) : OfLease;

    public sealed record Describe(string Feature) : Message
    {
        /// <summary>The name that asks for all of the vendor's features.</summary>
        public const string All = "*";

        /// <summary>If set, the answer also tells of the seats that serve this version.</summary>
        public FeatureVersion? StandingFor { get; init; }

        /// <summary>The UNIQUEIDs that the client cannot use, and which so do not count for the standing.</summary>
        public string[] Excluded { get; init; } = [];
    }

    /// <summary>Every license that a request for the feature could draw on.</summary>
    public sealed record Described(string[] Licenses) : Message
    {
        public LicenseStanding? Standing { get; init; }

        public int SeatsInUse { get; init; }
    }

    public sealed record Checkout(WantedSeats Wanted, CheckoutMode Mode) : Message
    {
        /// <summary>The note in the answer to a probe that would draw on a reservation.</summary>
        public const string IsSetAside = "set aside";

        /// <summary>The hashes of the reservation tokens that the job was given.</summary>
        public Guid[] Reservations { get; init; } = [];

        /// <summary>The client has other servers to try, or will queue, so a refusal is neither logged nor counted.</summary>
        public bool IsTentative { get; init; }
    }

    /// <summary>
    /// Answered like a <see cref="Checkout"/>, or with <see cref="Described"/> if a license may not suit the client.
    /// </summary>
    public sealed record CheckoutIfUsable(ClientTraits Client, Checkout Request) : Message;

    /// <summary>
    /// Asks for several features, all or none. Each part has a number of its own and gets its own answers, but only one of them
    /// gets a refusal. The first part's mode, reservations and tentativeness count for all.
    /// </summary>
    public sealed record CheckoutAll(Checkout[] Parts) : Message
    {
        public const int MaxParts = 32;
    }

    /// <summary>How many reservations the server knew and prolonged, and until when, in words.</summary>
    public sealed record Prolonged(int Count, string Until) : Message;

    /// <summary>Asks which group a server belongs to and whether it serves. It needs no Hello, and changes nothing.</summary>
    public sealed record GetRole : Message;

    /// <summary>
    /// The first message to hosted seats. Only a pass that is no good gets an answer: a refusal, and the close.
    /// </summary>
    public sealed record ShowPass(string Proof, byte[] Mac) : Message;

    /// <param name="Group">The servers of the HAL group, if there is one.</param>
    /// <param name="Standing">Whether this server or another serves.</param>
    /// <param name="Reason">Why this server does not serve; empty if it does.</param>
    public sealed record Role(string[] Group, Standing Standing, string Reason) : Message;

    /// <param name="Licenses">The feature's license, then those that its tokens drew seats from.</param>
    /// <param name="AboveSoftLimit">Whether any of them went above its soft limit.</param>
    /// <param name="GraceTicket">Empty unless the feature has GRACE.</param>
    public sealed record Granted(string[] Licenses, bool AboveSoftLimit, byte[] GraceTicket) : WithReceipt
    {
        /// <summary>How many seats the site has of the feature, and for how long.</summary>
        public LicenseStanding? Standing { get; init; }
    }

    public sealed record Queued(int Position) : Message;

    public sealed record Checkin(long Seat, int Remaining) : Message
    {
        /// <summary>The application never got these seats, so they are not billed.</summary>
        public bool WasNeverHeld { get; init; }
    }

    /// <summary>
    /// Reports one job's use of a feature under GRACE. Its start is given as an age, since the two wall clocks may differ.
    /// </summary>
    public sealed record ReportGrace(Guid Id, byte[] Ticket, int Count, string Project, long SecondsAgo, long Seconds) : Message
    {
        /// <summary>False for a job that had its seats from the server before.</summary>
        public bool IsCheckout { get; init; }
    }

    /// <summary>Looks for a borrow's lender. Only the server that has lent it answers <see cref="Done"/>.</summary>
    public sealed record FindBorrow(Guid Id) : Message;

    public sealed record Borrow(Guid Id, WantedSeats Wanted, int Hours) : Message
    {
        /// <inheritdoc cref="Checkout.IsTentative"/>
        public bool IsTentative { get; init; }
    }

    /// <summary>Asks that a borrow last so many hours from now. The answer is its new ticket.</summary>
    public sealed record ExtendBorrow(byte[] Ticket, int Hours) : Message;

    public sealed record Lent(byte[] Ticket) : Message;

    public sealed record Return(Guid Id) : Message;

    /// <summary>The client leaves, and everything of its session ends.</summary>
    public sealed record Goodbye : Message;

    public sealed record Done(string Note = "") : Message;

    public sealed record Refused(LicenseError Error) : Message;

    /// <summary>
    /// This server does not serve now, or is stopping. Seats are safe; <paramref name="Group"/> says whom else to ask.
    /// </summary>
    public sealed record NotServing(string Reason, string[] Group) : Message;

    /// <summary>Asks for the status. The user and host are checked against the rules, as those of a Hello are.</summary>
    public sealed record GetStatus(string User = "", string Host = "") : Message;

    /// <summary>Asks for a demand report, which is sent like the status. It has the users' names only after a login.</summary>
    public sealed record GetReport(string Vendor, string Feature, DateOnly? From, DateOnly? To, int? Seats) : Message;

    /// <summary>A piece of the status as JSON. <see cref="Done"/> follows the last.</summary>
    public sealed record StatusPart(ReadOnlyMemory<byte> Json) : Message;

    /// <param name="Account">The id of the account whose token follows; empty for REMOTE_ACCESS_PASSWORD.</param>
    /// <param name="Client">The user and host that the program runs as, for the audit trail.</param>
    public sealed record Login(string Account = "", string Client = "") : Message;

    public sealed record LoginChallenge(byte[] Salt, byte[] PublicKey) : Message;

    public sealed record LoginProof(byte[] PublicKey, byte[] Evidence) : Message;

    /// <summary>The server's own proof. With it a password's login is complete, and an account's needs its token.</summary>
    public sealed record LoggedIn(byte[] Evidence) : Message;

    public sealed record ShowToken(string Token) : Message;

    /// <summary>
    /// The login of earlier releases. It is refused, since an impostor server could use it to search for the password.
    /// </summary>
    public sealed record OutdatedLogin : Message;

    public sealed record Verdict(bool IsGranted, string Explanation) : Message;

    /// <summary>
    /// Ends the sessions of processes that the client has found dead. Knowing a session's token is the authority to end it.
    /// </summary>
    public sealed record EndSessions(Guid[] Tokens) : Message;

    /// <summary>Shows a borrow that the client has, in case the server has forgotten it or has written it off.</summary>
    public sealed record ShowTicket(byte[] Ticket, long SecondsLeft) : Message;

    /// <summary>The license behind a seat has ended. The seat stays held.</summary>
    public sealed record Expired(string Reason) : Message;

    /// <summary>Tells how long the user of a seat has been idle. The seconds are null once the user is back.</summary>
    public sealed record Idle(long Seat, long? Seconds) : Message;

    /// <summary>
    /// Somebody needs the seat. The client checks it in if its user is still idle, and has been for at least this long.
    /// </summary>
    public sealed record Recall(long IdleSeconds) : Message;

    /// <summary>A message of a newer release.</summary>
    public sealed record Unknown(byte Tag) : Message;
}

/// <param name="Machine">Tells machines apart that have one name.</param>
/// <param name="Route">The connection's two ends, as the client sees them.</param>
/// <param name="LastNumber">
/// The newest request number so far. A Hello that arrives late must not end checkouts that were made after it.
/// </param>
internal sealed record HelloDetails(string Machine, string Route, long LastNumber)
{
    /// <summary>The latest receipt that the session has been given.</summary>
    public byte[] Receipt { get; init; } = [];

    /// <summary>The checkouts that the application has on a running lease.</summary>
    public long[] Held { get; init; } = [];

    /// <summary>The host's name with its domain, or empty if the host has only the one name.</summary>
    public string FullHost { get; init; } = "";

    /// <summary>Whether the client works on for <see cref="Heartbeat.TimeToTidyUp"/> after its lease has ended.</summary>
    public bool TidiesUp { get; init; }

    /// <summary>The checkouts that the client has given up without getting their seats.</summary>
    public long[] NeverHeld { get; init; } = [];

    /// <summary>The checkouts whose job has stood still since their lease ended.</summary>
    public long[] Paused { get; init; } = [];

    /// <summary>
    /// Whether the client answers a grant from the queue at once, so that its silence shows that it missed the grant.
    /// </summary>
    public bool ConfirmsGrants { get; init; } = true;

    /// <summary>The ids of the lmxruns that the client runs under, and its own, with slashes between them; or empty.</summary>
    public string JobPath { get; init; } = "";
}

/// <summary>A checkout, by its number, and how many seats it has.</summary>
internal readonly record struct Holding(long Seat, int Count);

internal enum Standing : byte
{
    Serving,
    AnotherServes,
    NobodyServes,
}

internal enum CheckoutMode : byte
{
    Now,
    Queue,
    /// <summary>Only asks whether it would be granted.</summary>
    Probe,
}
