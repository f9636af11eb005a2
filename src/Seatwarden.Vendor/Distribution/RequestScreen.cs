using System.Xml;
using Microsoft.AspNetCore.Http;

namespace Seatwarden.Vendor.Distribution;

/// <summary>Middleware that keeps large, deeply nested or malformed XML, and any DTD, from reaching the SOAP stack.</summary>
internal static class RequestScreen
{
    public const int MaxBytes = 16 * 1024;

    private const int MaxDepth = 16;
    private const string Greeting =
        "This is a Seatwarden License Distribution Service. Use lmxendutil -activate with this URL, or see ?wsdl. "
        + "The customers' portal is at portal/.";

    public static async Task RunAsync(HttpContext context, RequestDelegate next)
    {
        var request = context.Request;
        if (!HttpMethods.IsPost(request.Method))
        {
            await (request.Query.ContainsKey("wsdl") ? next(context) : AnswerAsync(context, StatusCodes.Status200OK, Greeting));
            return;
        }

        try
        {
            using var received = new MemoryStream();
            await request.Body.CopyToAsync(received);
            var body = received.ToArray();
            CheckXml(body);
            request.Body = new MemoryStream(body);
        }
        catch (Exception e) when (e is XmlException or BadHttpRequestException)
        {
            var status = (e as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status400BadRequest;
            await AnswerAsync(context, status, $"A request must be well-formed XML of at most {MaxBytes} bytes, without a DTD.");
            return;
        }

        await next(context);
    }

    private static void CheckXml(byte[] body)
    {
        using var xml = XmlReader.Create(new MemoryStream(body), new() { DtdProcessing = DtdProcessing.Prohibit });
        while (xml.Read())
        {
            if (xml.Depth > MaxDepth)
            {
                throw new XmlException("It is nested too deeply.");
            }
        }
    }

    public static Task AnswerAsync(HttpContext context, int status, string text)
    {
        context.Response.StatusCode = status;
        context.Response.ContentType = "text/plain";
        return context.Response.WriteAsync(text + "\n");
    }
}
