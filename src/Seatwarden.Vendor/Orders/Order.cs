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
internal sealed record Order(string Id, string TemplateText, int Activations, HostIdType[] HostIdTypes, DateOnly? Expires, int? Days, bool AllowsDeactivation)
{
    private const int MaxIds = 8;

    /// <summary>Names and addresses are left out, as any number of machines can take the same.</summary>
    public static readonly HostIdType[] UsualTypes = [HostIdType.Ethernet, HostIdType.MachineId, HostIdType.Harddisk, HostIdType.LongNumber, HostIdType.DongleHasphl];

    public bool IsDisabled { get; init; }

    public Template Template => Template.Parse(TemplateText, $"order {Id}");

    public string TypeNames => string.Join(',', HostIdTypes.Select(type => HostId.TypeNames[(int)type]));

    public static LicensingException Refusal(string why) => new(ReturnCode.LicserviceError, why);

    public static string LockOf(Feature feature) => feature.IsNetwork ? "SERVER_HOSTID" : "CLIENT_HOSTID";

    public void CheckIds(IReadOnlyList<HostId> ids)
    {
        var most = Template.Features.Any(feature => feature.IsHal) ? 3 : MaxIds;
        if ((ids.FirstOrDefault(id => !HostIdTypes.Contains(id.Type)) is { } unwanted ? $"It does not accept hostids of type {HostId.TypeNames[(int)unwanted.Type]}, only {TypeNames}."
            : ids.Any(id => id.Value.AsSpan().ContainsAny('*', '?')) ? "It accepts no wildcard in a hostid."
            : ids.Count > most ? $"It accepts at most {most} hostids."
            : most == 3 && ids.Distinct().Count() < 3 ? "It is for a HAL group, and needs one hostid of each of the three servers."
            : null) is { } why)
        {
            throw Refusal(why);
        }
    }

    /// <summary>A network feature is locked to its server, and a HAL feature to one id for each of its three.</summary>
    public string Issue(SigningKey key, IReadOnlyList<HostId> ids, DateOnly? end) => new Template(
    [
        .. Template.Features.Select(feature =>
        {
            var terms = feature.Terms.With(LockOf(feature), feature.IsHal ? ids.Select(id => id.ToString()) : [string.Join(',', ids)]);
            return new Feature(end is { } last && !(feature.End < last) ? terms.With("END", last.Iso()) : terms, location: feature.Location);
        }),
    ]).Issue(key);
}
