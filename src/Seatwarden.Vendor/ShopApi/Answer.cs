using Microsoft.AspNetCore.WebUtilities;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

internal sealed record Answer(int Status, string Json)
{
    public bool IsProblem => Status >= 400;

    /// <summary>As RFC 9457 has it.</summary>
    public static Answer Problem(int status, string detail) =>
        new(status, OrderView.Serialize(new { status, title = ReasonPhrases.GetReasonPhrase(status), detail }));
}
