using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Activating;

/// <summary>What a machine says to the vendor about an order, over the network or in a request file.</summary>
/// <param name="OrderId">The order id, as the customer typed it.</param>
/// <param name="HostIds">What to lock the license to.</param>
/// <param name="OtherHostIds">More ids of the machine, by which an earlier activation is recognised.</param>
/// <param name="Machine">The text of an <see cref="ActivatingMachine"/>, or empty.</param>
internal sealed record MachineRequest(string OrderId, string HostIds, string OtherHostIds = "", string Machine = "")
{
    private const int MaxOtherHostIds = 32;

    /// <exception cref="FormatException">One of them is no hostid.</exception>
    public IReadOnlyList<HostId> AllIds =>
        [.. HostId.ParseList(HostIds), .. string.IsNullOrWhiteSpace(OtherHostIds) ? [] : HostId.ParseList(OtherHostIds)];

    /// <param name="orderId">The order id.</param>
    /// <param name="text">Hostids, or the whole output of -hostid.</param>
    public static MachineRequest Typed(string orderId, string text) =>
        new(orderId, string.Join(',', HostId.ParseList(text)), string.Join(',', HostId.ListedIn(text)));

    public static MachineRequest Of(ServiceRequest request, bool activates)
    {
        var orderId = UserText.OneLine((request.OrderId ?? "").ReplaceLineEndings(" ").Replace('\t', ' '));
        if (request.HostIds is { } given)
        {
            return new(orderId, string.Join(',', given), string.Join(',', request.ListedHostIds));
        }

        var facts = activates ? ActivatingMachine.Of(request.Machine, request.Time, request.IsOfApplication) : null;
        return new(
            orderId,
            OwnIdOf(request.Machine, activates).ToString(),
            string.Join(',', OwnIds(request.Machine)),
            facts is null ? "" : (facts with { Keys = request.Vendor?.Fingerprints.ToArray() }).ToText());
    }

    // Any id will do to find an earlier activation, but a new one on an id that changes would be spent for nothing.
    private static HostId OwnIdOf(Machine machine, bool activates) =>
        machine.LastingIds().FirstOrDefault()
        ?? (activates ? null : machine.FindAll().FirstOrDefault()?.Id)
        ?? throw ActivationCall.Failure(
            "machine",
            $"none of its ids lasts, so nothing was activated. {machine.Advice}",
            FailureReason.WrongMachine);

    // All of this machine's ids, so that the service still recognises it after a new network card, or if an earlier release
    // activated it under another id.
    private static IEnumerable<HostId> OwnIds(Machine machine) => machine.Find(HostIdType.MachineId)
        .Concat(machine.Find(HostIdType.Ethernet).OrderByDescending(card => card.IsOffered))
        .Select(found => found.Id)
        .Union(machine.LastingIds())
        .Where(id => !CardAddresses.IsShared(id.Value))
        .Take(MaxOtherHostIds);
}
