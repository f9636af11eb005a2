using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;
using Seatwarden.Demand.Reporting;
using Seatwarden.Protocol.Status;
using Seatwarden.Web;

namespace Seatwarden.Dashboard;

internal sealed record RemovalRequest(string User, string Host, long Checkout = 0);

internal sealed record LicenseRequest(string Text);

internal sealed record ClientRow(string Feature, string Version, string Vendor, string Kind, int? Position, ClientStatus Client);

internal sealed record ClientPage(int Page, int Pages, int Total, ClientRow[] Rows, bool NamesLeftOut = false);

[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(Notice))]
[JsonSerializable(typeof(RemovalRequest))]
[JsonSerializable(typeof(LicenseRequest))]
[JsonSerializable(typeof(AuditReport))]
[JsonSerializable(typeof(AccountList))]
[JsonSerializable(typeof(ChargeReport))]
[JsonSerializable(typeof(ClientPage))]
[JsonSerializable(typeof(Chart))]
[JsonSerializable(typeof(DemandReport))]
[JsonSerializable(typeof(ServerStatus))]
internal sealed partial class WebJson : JsonSerializerContext
{
    public static Task WriteAsync<T>(HttpContext context, T answer, int status = 200)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsJsonAsync(answer, typeof(T), Default);
    }

    public static async Task<T> ReadAsync<T>(HttpContext context) =>
        (T)(await JsonSerializer.DeserializeAsync(context.Request.Body, typeof(T), Default) ?? throw new JsonException());
}
