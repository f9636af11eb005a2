using System.Net;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Client;

/// <summary>An application's licensing policy. The defaults work.</summary>
/// <param name="Vendor">The vendor's public key. Only licenses and servers that the vendor has signed are accepted.</param>
public sealed record LicenseClientOptions(VendorKey Vendor)
{
    /// <summary>The preset search path: files, directories and servers, searched before those of the environment.</summary>
    public string? LicensePath { get; init; }

    /// <summary>License text that is part of the application.</summary>
    public string? EmbeddedLicense { get; init; }

    /// <summary>The address of the vendor's service, for <see cref="LicenseClient.ActivateAsync"/>.</summary>
    public string? ActivationUrl { get; init; }

    /// <summary>The web proxy for activations and refreshes. The default follows the system and the usual variables.</summary>
    public IWebProxy? Proxy { get; init; }

    /// <summary>Looks for servers on the local network even without LMX_AUTOMATIC_SERVER_DISCOVERY.</summary>
    public bool Discover { get; init; }

    /// <summary>Lets users borrow features whose license has BORROW.</summary>
    public bool AllowBorrow { get; init; }

    /// <summary>Features that run for a while without any license.</summary>
    public IReadOnlyList<Trial> Trials { get; init; } = [];

    /// <summary>The UNIQUEIDs of revoked licenses.</summary>
    public IReadOnlyList<string> Blacklist { get; init; } = [];

    /// <summary>Called with each genuine license before it is used. Return a reason to refuse it, or null to accept it.</summary>
    public Func<Feature, string?>? Veto { get; init; }

    /// <summary>Returns this machine's HostIDs of type CUSTOM.</summary>
    public Func<IEnumerable<string>>? CustomHostIds { get; init; }

    /// <summary>Returns the ids of the attached dongles, as read with their maker's library.</summary>
    public Func<IEnumerable<string>>? DongleReader { get; init; }

    /// <summary>The project to report. The default is VENDOR_PROJECT or LMX_PROJECT.</summary>
    public string? Project { get; init; }

    /// <summary>How long to wait for a server, unless LMX_CONNECTION_TIMEOUT says otherwise.</summary>
    public TimeSpan ConnectionTimeout { get; init; } = TimeSpan.FromSeconds(5);

    /// <summary>
    /// The directory for activated licenses, borrows, grace tickets and trials. The default is the user's data directory, which
    /// is the only one that lmxendutil reads.
    /// </summary>
    public string? StoreDirectory { get; init; }

    /// <summary>Reads no LMX_ or VENDOR_ variable, so that the application alone says where licenses come from.</summary>
    public bool IgnoreEnvironment { get; init; }

    /// <summary>
    /// Receives a log line for each checkout, refusal, event and renewal. It is called in order, on a thread of the SDK's own.
    /// </summary>
    public Action<string>? Log { get; init; }

    /// <summary>The clock and time zone, for an application's own tests.</summary>
    public TimeProvider Time { get; init; } = TimeProvider.System;

    /// <summary>
    /// <see cref="Time"/>, with the system's timestamps replaced by ones that keep running while a laptop sleeps.
    /// </summary>
    internal TimeProvider MonotonicTime => Time == TimeProvider.System ? SystemTime.Instance : Time;

    /// <summary>While this returns true, sessions send no heartbeat, as if the process were stopped. It must not block.</summary>
    internal Func<bool> IsSuspended { get; init; } = () => false;

    /// <summary>
    /// Whether the job works on briefly after its lease has ended, so that the server must keep the seats that long.
    /// </summary>
    internal bool TidiesUp { get; init; }

    /// <summary>
    /// Whether the job is paused while it has no seat. The client then queues for a lost seat, and the pause is not billed.
    /// </summary>
    internal bool PausesWhenLost { get; init; }

    /// <summary>Identifies an lmxrun to the jobs that it starts. Null for any other client.</summary>
    internal string? JobId { get; init; }

    /// <summary>Called with the cause when a checkout begins to wait for a server, in place of OnQueued.</summary>
    internal Action<LicenseError>? OnServerAway { get; init; }

    internal Machine Machine { get; init; } = Machine.Current;

    internal Func<string, string?> Variables { get; init; } = Environment.GetEnvironmentVariable;
}
