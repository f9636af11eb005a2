using System.Text.Json.Serialization;

namespace Seatwarden.Protocol.Status;

// Scripts read these names in -licstatjson and /api/v1/status: add to them, and change none.

internal sealed record ServerStatus(
    string Host,
    int Port,
    string Version,
    DateTimeOffset Time,
    DateTimeOffset Started,
    bool Serving,
    HalStatus? Hal,
    FeatureStatus[] Features,
    RefusalStatus[] Denials)
{
    /// <summary>Problems with the server's stored state.</summary>
    [JsonRequired]
    public string[] Warnings { get; init; } = [];

    /// <summary>Whether the users of some features are left out, because of NAMES_VIEW or a DENY rule.</summary>
    public bool NamesLeftOut { get; init; }

    /// <summary>Set while seats are held back because the state may have lost holders; otherwise null.</summary>
    public RecoveryStatus? Recovery { get; init; }

    /// <summary>Problems with the server's files. They quote rules, so only the web server gives them, to its viewers.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string[]? SetupWarnings { get; init; }
}

/// <param name="State">"listening", "reclaiming" or "missing".</param>
/// <param name="Until">When the wait ends at the latest; null if only the administrator ends it.</param>
/// <param name="HeldBack">The seats held back, by VENDOR/feature; null while all free seats are held back.</param>
internal sealed record RecoveryStatus(string State, DateTimeOffset? Until, Dictionary<string, int>? HeldBack);

internal sealed record HalStatus(int Self, int? ServingServer, HalMemberStatus[] Members);

/// <summary>
/// One member of a HAL group. <c>Up</c> means that it votes and has lately stored what the leader sent, so that another member
/// may be stopped.
/// </summary>
internal sealed record HalMemberStatus(int Number, string Address, string Role, bool Up, string? Problem)
{
    public static readonly string[] Roles =
        ["serving", "standby", "witness", "behind", "joining", "waiting", "out", "refused", "down"];

    public static readonly string[] Causes = ["disk", "damage", "stall", "contradiction", "old"];

    /// <summary>How many log entries the member lacks. 0 unless its role is "behind".</summary>
    public long EntriesBehind { get; init; }

    /// <summary>Why the member is out or being rebuilt: one of <see cref="Causes"/>.</summary>
    public string? Cause { get; init; }
}

/// <summary>
/// All pools of one feature and version together. <c>Used</c> counts shared seats once, and includes holds and borrows.
/// <c>End</c> is the earliest end among the licenses in force.
/// </summary>
internal sealed record FeatureStatus(
    string Name,
    string Version,
    string Vendor,
    DateOnly? Start,
    DateOnly? End,
    string KeyType,
    string Share,
    int Total,
    long Used,
    long Borrowed,
    long Reserved,
    int Queued,
    long Denied,
    PoolStatus[] Pools,
    ReservationStatus[] Reservations,
    IReadOnlyList<ClientStatus> Holders,
    ClientStatus[] Holds,
    ClientStatus[] Queue)
{
    /// <summary>The seats that are neither in use, nor kept for anybody, nor awaited. Null from a server before 2.0.</summary>
    public int? Free { get; init; }

    /// <summary>
    /// Set if a renewal for <c>End</c> is installed: the first day at whose end seats are lost, or 9999-12-31 for never.
    /// </summary>
    public DateOnly? RenewedUntil { get; init; }

    /// <summary>The end that monitors are shown, so that none raises an alarm for a license that is renewed.</summary>
    [JsonIgnore]
    public DateOnly LastDay => RenewedUntil ?? End ?? DateOnly.MaxValue;

    public UnusedLicenseStatus[] UnusedLicenses { get; init; } = [];

    public NamedPlaceStatus[] NamedPlaces { get; init; } = [];

    /// <summary>Refusals in the last 24 hours, like <c>Denied</c>, except that a client that keeps trying counts once.</summary>
    public int DeniedInLastDay { get; init; }

    /// <summary>The reservations of schedulers. Their idle seats are in <c>Reserved</c>.</summary>
    public SetAsideStatus[] SetAside { get; init; } = [];
}

internal sealed record SetAsideStatus(long Count, long InUse, DateTimeOffset Since, DateTimeOffset Until);

/// <summary>A named place (USERBASED or HOSTBASED) that has an owner.</summary>
/// <param name="Kind">"user" or "host".</param>
/// <param name="Name">The owner.</param>
/// <param name="Assigned">Whether an ASSIGN line gives it, so that it never lapses.</param>
/// <param name="InUse">Whether the owner has a seat, a borrow or a hold on it.</param>
/// <param name="Until">When an idle place lapses.</param>
internal sealed record NamedPlaceStatus(string Kind, string Name, bool Assigned, bool InUse, DateTimeOffset? Until);

/// <summary>
/// A license that is loaded but not in force. It takes effect on <c>FirstDay</c>; if that is null, it is passed over.
/// </summary>
internal sealed record UnusedLicenseStatus(
    string UniqueId,
    string KeyType,
    string Version,
    int? Count,
    DateOnly? Start,
    DateOnly? End,
    DateOnly? FirstDay,
    string Reason);

/// <summary>
/// One license's pool of seats. An UPGRADE is listed for its dates only: its seats are counted in the EXCLUSIVE pool.
/// </summary>
internal sealed record PoolStatus(
    string UniqueId,
    string KeyType,
    DateOnly? Start,
    DateOnly? End,
    int Total,
    long Used,
    int? SoftLimit)
{
    /// <summary>Whether another license takes its place when it ends.</summary>
    public bool Renewed { get; init; }
}

internal sealed record ReservationStatus(string Rule, int Count, long Used, IReadOnlyList<string> Members);

/// <summary>A holder, a hold or a waiter. <c>Until</c> is the end of a borrow or a hold.</summary>
internal sealed record ClientStatus(
    string User,
    string Host,
    string Address,
    long Count,
    DateTimeOffset LoginTime,
    DateTimeOffset Since,
    DateTimeOffset? Until,
    string Project,
    string ShareCustom)
{
    /// <summary>
    /// Whether the client has no connection or misses its heartbeats. It may be dead, but keeps its seats until its lease ends.
    /// </summary>
    public bool OutOfTouch => KeptUntil is not null;

    /// <summary>Names this checkout or wait to -removeuser -checkout.</summary>
    public long? Id { get; init; }

    /// <summary>When the lease of a client that is out of touch runs out.</summary>
    public DateTimeOffset? KeptUntil { get; init; }

    /// <summary>
    /// This client's part of <c>Used</c>. Shared seats are charged to the sharer who has most. Null for a waiter.
    /// </summary>
    public long? Charged { get; init; }

    /// <summary>Which of HOST, USER and CUSTOM it shares seats by with another client, or null if it shares none.</summary>
    public string? SharedOn { get; init; }

    /// <summary>Since when the user has been idle, as the application reports it.</summary>
    public DateTimeOffset? IdleSince { get; init; }

    /// <summary>A waiter's position in the queue, counted from 1.</summary>
    public int? Position { get; init; }
}

internal sealed record RefusalStatus(
    DateTimeOffset Time,
    string Vendor,
    string Feature,
    string User,
    string Host,
    int Count,
    int Code,
    string Reason,
    string Message);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(ServerStatus))]
internal sealed partial class StatusJson : JsonSerializerContext;
