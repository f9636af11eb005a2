using System.ComponentModel.DataAnnotations;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.OpenApi;
using Microsoft.OpenApi;
using Seatwarden.Protocol.Messages;
using Seatwarden.Vendor.HostedSeats;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.ShopApi;

/// <summary>Adds to the generated openapi.json what the routes and their types cannot say themselves.</summary>
internal static class ApiDescription
{
    // Generated clients name their classes after the schemas, so these names must not change when our types are renamed.
    private static readonly Dictionary<Type, string?> SchemaNames = new()
    {
        [typeof(OrderView)] = "Order",
        [typeof(OrderView.MachineView)] = "Machine",
        [typeof(OrderView.EventView)] = "Event",
        [typeof(OrderEdit)] = "OrderChange",
        [typeof(ProductTerms)] = "Product",
        [typeof(NoFields)] = null,
    };

    private static readonly Type[] Requests =
    [
        typeof(NewOrder), typeof(OrderEdit), typeof(Renewal), typeof(Release), typeof(Search), typeof(NoFields),
        typeof(ProductTerms),
        typeof(NewWebhook), typeof(NewAccount), typeof(SeatRemoval),
    ];

    public static void Configure(OpenApiOptions options)
    {
        options.OpenApiVersion = OpenApiSpecVersion.OpenApi3_0;
        options.CreateSchemaReferenceId = type =>
            SchemaNames.GetValueOrDefault(type.Type, OpenApiOptions.CreateDefaultSchemaReferenceId(type));
        options.AddSchemaTransformer(DescribeSchemaAsync);
        options.AddOperationTransformer(DescribeOperationAsync);
        options.AddDocumentTransformer(DescribeDocumentAsync);
    }

    private static Task DescribeSchemaAsync(OpenApiSchema schema, OpenApiSchemaTransformerContext context, CancellationToken _)
    {
        var type = context.JsonTypeInfo.Type;
        if (type.Assembly == typeof(Order).Assembly && !type.IsArray && !Requests.Contains(type))
        {
            schema.Required = schema.Properties?.Keys.ToHashSet();

            // A later release may add fields, which existing clients must ignore.
            schema.AdditionalPropertiesAllowed = true;
            schema.AdditionalProperties = null;
        }

        // The generator marks every property without a setter as nullable.
        if (context.JsonPropertyInfo is { IsGetNullable: false })
        {
            schema.Type &= ~JsonSchemaType.Null;
        }

        var allowed = context.JsonPropertyInfo?.AttributeProvider?.GetCustomAttributes(typeof(AllowedValuesAttribute), false);
        if (allowed is [AllowedValuesAttribute { Values: var values }])
        {
            schema.Enum = [.. values.Select(value => JsonValue.Create($"{value}"))];
        }

        return Task.CompletedTask;
    }

    private static async Task DescribeOperationAsync(
        OpenApiOperation operation,
        OpenApiOperationTransformerContext context,
        CancellationToken cancellation)
    {
        // Client generators make a class for each tag, and one class is enough.
        operation.Tags?.Clear();
        var schema = await context.GetOrCreateSchemaAsync(typeof(Problem), parameterDescription: null, cancellation);
        context.Document?.AddComponent(nameof(Problem), schema);
        var problem = new OpenApiMediaType { Schema = new OpenApiSchemaReference(nameof(Problem), context.Document) };
        operation.Responses?.Add("default", new OpenApiResponse
        {
            Description = "Nothing was changed.",
            Content = new Dictionary<string, OpenApiMediaType> { [Answer.ProblemType] = problem },
        });
        if (context.Description.ParameterDescriptions.Any(parameter => parameter.Type == typeof(NoFields)))
        {
            operation.RequestBody = null;
        }

        var terms = context.Description.ActionDescriptor.EndpointMetadata.OfType<RouteTerms>().Single();
        operation.Description = $"Needs the role {terms.Role.Spelling()}.";
        if (terms.TakesFile)
        {
            var file = new OpenApiMediaType { Schema = new OpenApiSchema { Type = JsonSchemaType.String, Format = "binary" } };
            operation.RequestBody = new OpenApiRequestBody
            {
                Required = true,
                Content = new Dictionary<string, OpenApiMediaType> { ["application/octet-stream"] = file },
            };
        }

        if (terms.IsRepeatable)
        {
            operation.Parameters = [.. operation.Parameters ?? [], IdempotencyKey()];
        }
    }

    private static OpenApiParameter IdempotencyKey() => new()
    {
        Name = Idempotency.Header,
        In = ParameterLocation.Header,
        Description = "The same request with the same key is carried out once, and gets the same answer.",
        Schema = new OpenApiSchema { Type = JsonSchemaType.String, MinLength = 1, MaxLength = Idempotency.MaxKeyLength },
    };

    private static Task DescribeDocumentAsync(
        OpenApiDocument document,
        OpenApiDocumentTransformerContext context,
        CancellationToken cancellation)
    {
        document.Info = new() { Title = "Seatwarden orders", Version = "1" };
        document.Servers = [new() { Url = ShopApiPipeline.Root }];
        document.Tags = null;
        document.AddComponent("apiKey", new OpenApiSecurityScheme { Type = SecuritySchemeType.Http, Scheme = "bearer" });
        document.Security = [new() { [new OpenApiSecuritySchemeReference("apiKey", document)] = [] }];
        return Task.CompletedTask;
    }
}
