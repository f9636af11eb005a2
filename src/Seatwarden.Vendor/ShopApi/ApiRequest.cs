using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <param name="KeyName">The name of the API key that it came with.</param>
/// <param name="Method">GET or POST.</param>
/// <param name="Path">What follows the API's root, in parts.</param>
/// <param name="Query">The values after the question mark.</param>
/// <param name="Body">Empty if there is none.</param>
internal sealed record ApiRequest(string KeyName, string Method, string[] Path, IQueryCollection Query, byte[] Body)
{
    /// <exception cref="JsonException">It is no JSON, or not what was expected.</exception>
    public T Read<T>() => JsonSerializer.Deserialize<T>(Body.Length == 0 ? "{}"u8 : Body, OrderView.Json)
        ?? throw new JsonException("It is null.");
}
