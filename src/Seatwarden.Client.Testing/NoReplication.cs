using Seatwarden.Licensing;
using Seatwarden.Store;
using Seatwarden.Store.Journal;

namespace Seatwarden.Client.Testing;

/// <summary>Refuses HAL. A test server is a single server with a new state, so this package can leave Raft out.</summary>
internal sealed class NoReplication : IReplication
{
    public Task<IReplicatedJournal> OpenAsync(MemberParts parts) => throw Refusal();

    public (Snapshot State, List<byte[]> Commits)? ReadFormat1(string directory) => throw Refusal();

    private static LicensingException Refusal() =>
        new(ReturnCode.BadConfiguration, "A test server cannot be a HAL server. Leave out the HAL_SERVER lines.");
}
