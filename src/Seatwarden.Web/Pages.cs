using System.Reflection;
using System.Text.Encodings.Web;
using Microsoft.AspNetCore.Http;

namespace Seatwarden.Web;

/// <summary>Serves the files that are built into one assembly.</summary>
internal sealed class Pages(Assembly assembly)
{
    private static readonly Pages Own = new(typeof(Pages).Assembly);

    public static Route[] Shared => [Own.RouteTo("dashboard.css"), Own.RouteTo("icon.svg"), Own.RouteTo("page.js")];

    public static async Task WriteFailureAsync(HttpContext context, string message)
    {
        const string Name = "failure.html";
        using var page = new StreamReader(Own.Open(Name));
        context.Response.StatusCode = StatusCodes.Status403Forbidden;
        context.Response.ContentType = TypeOf(Name);
        var template = await page.ReadToEndAsync();
        await context.Response.WriteAsync(template.Replace("{message}", HtmlEncoder.Default.Encode(message)));
    }

    public Route RouteTo(string name) => RouteTo(name, $"/{name}");

    public Route RouteTo(string name, string path) => new("GET", path, Access.Anyone, async context =>
    {
        context.Response.ContentType = TypeOf(name);
        await using var content = Open(name);
        await content.CopyToAsync(context.Response.Body);
    });

    private static string TypeOf(string name) => Path.GetExtension(name) switch
    {
        ".html" => "text/html",
        ".css" => "text/css",
        ".js" => "text/javascript",
        _ => "image/svg+xml",
    } + "; charset=utf-8";

    private Stream Open(string name) =>
        assembly.GetManifestResourceStream(name) ?? throw new FileNotFoundException("It is not built into the program.", name);
}
