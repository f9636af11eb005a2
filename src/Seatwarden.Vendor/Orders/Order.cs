using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Issuing;
using Seatwarden.Vendor.Keys;

namespace Seatwarden.Vendor.Orders;

/// <param name="Id">What the customer types.</param>
/// <param name="TemplateText">The features that were bought.</param>
/// <param name="Activations">How many machines may have it at a time.</param>
/// <param name="HostIdTypes">What a machine may be known by.</param>
/// <param name="Expires">A fixed END for its licenses.</param>
/// <param name="Days">Or an END so many days after the activation.</param>
/// <param name="AllowsDeactivation">Whether customers may free an activation themselves.</param>
internal sealed record Order(
    string Id,
    string TemplateText,
    int Activations,
    HostIdType[] HostIdTypes,
    DateOnly? Expires,
    int? Days,
    bool AllowsDeactivation)
{
    private const int MaxIds = 8;
    private const int HalServers = 3;

    /// <summary>Names and addresses are left out, as any number of machines can take the same.</summary>
    public static readonly HostIdType[] UsualTypes =
        [HostIdType.Ethernet, HostIdType.MachineId, HostIdType.Harddisk, HostIdType.LongNumber, HostIdType.DongleHasphl];

    public bool IsDisabled { get; init; }

    public Template Template => Template.Parse(TemplateText, $"order {Id}");

    public string TypeNames => string.Join(',', HostIdTypes.Select(type => HostId.TypeNames[(int)type]));

    public static LicensingException Refusal(string why) => new(ReturnCode.LicserviceError, why);

    public static string LockOf(Feature feature) => feature.IsNetwork ? "SERVER_HOSTID" : "CLIENT_HOSTID";

    public void CheckIsOpen(DateOnly today)
    {
        if (IsDisabled)
        {
            throw Refusal("It has been disabled by the vendor.");
        }

        if (Expires < today)
        {
            throw Refusal($"It expired on {Expires.Value.Iso()}.");
        }
    }

    public void CheckIds(IReadOnlyList<HostId> ids)
    {
        if (ids.FirstOrDefault(id => !HostIdTypes.Contains(id.Type)) is { } unwanted)
        {
            throw Refusal($"It does not accept hostids of type {HostId.TypeNames[(int)unwanted.Type]}, only {TypeNames}.");
        }

        if (ids.Any(id => id.Value.AsSpan().ContainsAny('*', '?')))
        {
            throw Refusal("It accepts no wildcard in a hostid.");
        }

        var isHal = Template.Features.Any(feature => feature.IsHal);
        var most = isHal ? HalServers : MaxIds;
        if (ids.Count > most)
        {
            throw Refusal($"It accepts at most {most} hostids.");
        }

        if (isHal && ids.Distinct().Count() < HalServers)
        {
            throw Refusal("It is for a HAL group, and needs one hostid of each of the three servers.");
        }
    }

    /// <summary>The END of the license of an activation that is new today.</summary>
    public DateOnly? EndFrom(DateOnly today) => Days is { } days ? today.AddDays(days) : Expires;

    public string Issue(SigningKey key, IReadOnlyList<HostId> ids, DateOnly? end)
    {
        var features = Template.Features.Select(feature => Locked(feature, ids, end)).ToList();
        return new Template(features).Issue(key);
    }

    /// <summary>A network feature is locked to its server, and a HAL feature to one id for each of its three.</summary>
    private static Feature Locked(Feature feature, IReadOnlyList<HostId> ids, DateOnly? end)
    {
        var locks = feature.IsHal ? ids.Select(id => id.ToString()) : [string.Join(',', ids)];
        var terms = feature.Terms.With(LockOf(feature), locks);
        var endsSooner = feature.End < end;
        if (end is { } lastDay && !endsSooner)
        {
            terms = terms.With("END", lastDay.Iso());
        }

        return new Feature(terms, location: feature.Location);
    }
}
