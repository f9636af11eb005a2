using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Licensing.Machines;

/// <summary>A hostid that was found on a machine.</summary>
/// <param name="Id">The id. It can match a license even if it is not offered.</param>
/// <param name="Origin">Where it was read, such as the card's name.</param>
/// <param name="IsOffered">Whether it is fit to lock a new license to.</param>
/// <param name="Warning">Why it may not last.</param>
internal sealed record FoundHostId(HostId Id, string Origin, bool IsOffered = true, string? Warning = null);

/// <summary>The facts about a machine that licenses depend on. Costly ones are read only when a term asks for them.</summary>
internal sealed record Machine
{
    private static readonly HostIdType[] MostLastingFirst =
        [HostIdType.Ethernet, HostIdType.MachineId, HostIdType.Harddisk, HostIdType.Hostname];

    public static Machine Current { get; } = MachineProbe.Read();

    public required string User { get; init; }

    public required string Host { get; init; }

    /// <summary>
    /// The fully qualified name, if <see cref="Host"/> has no domain and the machine's own files give one. Otherwise empty.
    /// </summary>
    public Func<string> FullHost { get; init; } = () => "";

    public required string Platform { get; init; }

    public required Func<bool> IsVirtual { get; init; }

    public required Func<bool> IsRemoteDesktop { get; init; }

    public required Func<HostIdType, IEnumerable<FoundHostId>> Find { get; init; }

    /// <summary>What to do if the machine has no id that lasts.</summary>
    public string Advice => AdviceOnIds();

    public Func<string> AdviceOnIds { private get; init; } = () => "";

    /// <summary>Identifies the current boot. It differs between clones and after a restart. Empty if unknown.</summary>
    public Func<string> Boot { get; init; } = () => "";

    /// <summary>
    /// An id that tells apart running machines with the same host name. Empty if there is nothing to derive it from.
    /// </summary>
    public string Instance()
    {
        var facts = $"{Find(HostIdType.MachineId).FirstOrDefault()?.Id.Value}{Boot()}";
        return facts.Length == 0 ? "" : Convert.ToHexString(Hashes.Sha256(facts), 0, 12);
    }

    public IEnumerable<FoundHostId> FindAll() => Enum.GetValues<HostIdType>().SelectMany(Find);

    /// <summary>The best id to lock a license to. It is only one, since each further id is one more that can change.</summary>
    /// <returns>Null if no id would last. <see cref="Advice"/> then says what to do.</returns>
    public HostId? LastingId() => MostLastingFirst.SelectMany(Find).FirstOrDefault(found => found.IsOffered)?.Id;

    /// <summary>The best id, and then one of each other type that an order may ask for instead.</summary>
    public IEnumerable<HostId> LastingIds() =>
        new[] { HostIdType.MachineId, HostIdType.Harddisk, HostIdType.DongleHasphl, HostIdType.Custom }
            .Select(type => Find(type).FirstOrDefault(found => found.IsOffered)?.Id)
            .Prepend(LastingId())
            .OfType<HostId>()
            .Distinct();

    /// <summary>Tells apart the machines that share a home directory.</summary>
    public string Identity() => Find(HostIdType.MachineId).FirstOrDefault()?.Id.Value ?? Host.ToUpperInvariant();

    /// <summary>A hash that identifies this user on this machine. Tickets and the client store are bound to it.</summary>
    public byte[] Binding() => Hashes.Sha256(BinaryFields.Encode(writer =>
    {
        writer.Write("Seatwarden binding 1");
        writer.Write(Identity());
        writer.Write(User.ToUpperInvariant());
    }));
}
